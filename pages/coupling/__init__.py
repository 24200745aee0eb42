"""The tabs and cohort views of coupling, transfer entropy and tilt."""
