"""The built-in search methods, and the parts that several of them share."""
