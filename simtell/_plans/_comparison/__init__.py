"""The searches that `compare` runs, and the judging of their answers."""
