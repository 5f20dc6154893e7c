"""What one cell may hold: text, a number or a date."""
