"""What the calls return: a folder for each kind of result."""
