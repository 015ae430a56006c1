"""`Comparison`: how several methods did on one model."""
