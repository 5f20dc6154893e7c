"""A solved table, and what is read from it: look-ups, exports and the summary."""
