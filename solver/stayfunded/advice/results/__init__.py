"""The answers to an adviser's questions. Money is real, in the plan's own currency."""

WARNINGS = "What is valid but probably not what was meant, and what limits the answer."
