"""SimPy models from the literature, each with its space and objective."""
