"""The parts of a withdrawal guarantee's value."""
