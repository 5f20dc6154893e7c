"""The HTTP routes and the planner page. Never loads numba."""
