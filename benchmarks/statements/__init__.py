"""Problems with exact truths, for the benchmarks of intervals, verdicts and gaps."""
