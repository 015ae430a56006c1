"""A file for each call. A call checks its arguments, runs a plan and assembles a result."""
