"""What simulations and backtests take. Whatever can be told without solving is refused here."""
