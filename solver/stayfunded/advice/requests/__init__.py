"""An adviser's questions. Whatever can be told without solving is refused here."""
