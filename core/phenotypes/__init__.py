"""Groups of children with like developmental scores."""
