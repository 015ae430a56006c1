"""A Gaussian process for replications on common seeds, which any method may use."""
