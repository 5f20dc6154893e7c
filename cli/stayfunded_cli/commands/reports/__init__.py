"""Each kind of result as sentences and tables."""
