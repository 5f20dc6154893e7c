"""Step 3: what each column is, and which of them to read."""
