"""Answers in few digits, rounded to the safe side."""

from math import ceil, floor, log10

from stayfunded.model.problem import MONEY_TOLERANCE

_DIGITS = 5  # rounding then costs at most 0.01%


def rounded(value: float, *, up: bool) -> float:
    """A positive value to `_DIGITS` digits. One that is round but for rounding stays so."""
    exponent = floor(log10(value)) + 1 - _DIGITS
    units, slack = value / 10.0**exponent, 1 + MONEY_TOLERANCE / 2
    return float(f"{ceil(units / slack) if up else floor(units * slack)}e{exponent}")
