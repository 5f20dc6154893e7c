"""Portfolio weights that maximise the probability of completing a schedule of withdrawals."""
