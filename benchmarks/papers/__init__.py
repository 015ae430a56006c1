"""The numerical examples of the five papers, one module each."""
