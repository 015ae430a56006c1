"""Every interval and verdict that a result quotes."""
