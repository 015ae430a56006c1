"""`Result`: the best design for one objective."""
