"""Step 1: from bytes or JSON to lines of cells."""
