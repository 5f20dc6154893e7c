"""Numbers in flags, written as people write them."""

import re

from stayfunded.errors import InputError

_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


def fraction(text: str) -> float:
    """0.6 or 60%. Raises `ValueError`."""
    return float(f"{float(text[:-1]) / 100:.15g}") if text.endswith("%") else float(text)


def read_fraction(flag: str, text: str) -> float:
    try:
        return fraction(text)
    except ValueError:
        raise InputError.at(flag, "Write a number such as 0.95, or 95%.") from None


def read_amount(flag: str, text: str) -> float:
    digits = text.strip().removeprefix("$")
    try:
        return float(digits.replace(",", "") if _IN_THOUSANDS.fullmatch(digits) else digits)
    except ValueError:
        raise InputError.at(flag, "Write a number such as 800000, or 800,000.") from None
