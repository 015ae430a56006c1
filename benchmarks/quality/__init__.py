"""Problems with known optima, peers and tables, for the benchmarks of search quality."""
