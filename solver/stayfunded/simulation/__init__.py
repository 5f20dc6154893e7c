"""Strategies followed along many paths: simulations and backtests."""
