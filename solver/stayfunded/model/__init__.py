"""The problem as arrays, its states and objective, and the plain reference solver."""
