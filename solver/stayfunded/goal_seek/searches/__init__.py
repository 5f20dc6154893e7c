"""The parts of a goal seek."""
