"""Mistakes and slips that no single field of a plan shows."""
