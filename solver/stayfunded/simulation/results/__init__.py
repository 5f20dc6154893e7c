"""What simulations and backtests give. Money is real, in the plan's own currency."""
