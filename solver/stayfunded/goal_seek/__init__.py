"""The wealth, amount or retirement date that reaches a confidence."""
