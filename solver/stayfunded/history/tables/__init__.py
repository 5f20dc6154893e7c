"""Step 2: from lines of cells to dated rows under headings."""
