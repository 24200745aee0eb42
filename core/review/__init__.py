"""What a reviewer of a CTG is shown and records, on the page and in the report alike."""
