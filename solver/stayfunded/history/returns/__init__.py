"""Step 4: from the chosen columns to real returns."""
