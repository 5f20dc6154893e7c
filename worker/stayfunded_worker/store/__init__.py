"""Redis: every key, stored format and change of state."""
