"""The mixes worth considering, laid out along one line."""
