"""What to run on fresh seeds once the search has chosen."""
