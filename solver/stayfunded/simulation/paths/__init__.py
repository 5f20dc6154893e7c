"""Following strategies along many paths of returns, drawn or historical."""
