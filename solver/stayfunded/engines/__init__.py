"""From a problem to its table. Start at dispatch.py."""
