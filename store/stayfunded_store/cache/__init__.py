"""The forms in which solved tables are cached: whole, and as a slice for each client."""
