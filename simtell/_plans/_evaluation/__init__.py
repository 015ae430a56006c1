"""Which cases `evaluate` runs, and on how many seeds."""
