"""The designs that keep linear constraints: how to count, draw and walk them."""
