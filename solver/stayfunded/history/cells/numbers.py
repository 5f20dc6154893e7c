"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from stayfunded.history.cells.text import Cell, as_text, shown

_LONGEST_NUMBER = 60  # characters
_ENOUGH_VOTES = 20  # numbers that show one decimal mark; a stray other is then the mistake

_CURRENCY = r"(?:(?:US)?[$€£¥₹]|USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|kr|zł)"
_WRITTEN = re.compile(
    rf"(?P<sign>[-+]?) ?(?:{_CURRENCY} ?)?(?P<inner_sign>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9.])?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf" ?(?:(?P<percent>%)|{_CURRENCY})?"
)
_PLAIN = re.compile(r"-?[0-9]*\.?[0-9]+")  # most cells, read several times faster
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_MISSING = re.compile(  # -99.99 and -999 are Kenneth French's
    r"[-.\u2013\u2014]*|#?n[/.]?[adv]\.?|nan|null|none|#[a-z/0]+[!?]|-99\.99|-999(\.0+)?",
    re.IGNORECASE,
)


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}' ]\d{{2,3}})*[{thousands}' ]\d{{3}}"
    return re.compile(rf"(?:{grouped}|\d*)(?:[{decimal}]\d*)?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Reading(NamedTuple):
    """A number, not yet divided by 100 if it had a percent sign."""

    value: float
    percent: bool


def looks_like_number(cell: Cell) -> bool:
    return any(parse_number(cell, mark) for mark in _DIGITS)


def parse_number(cell: Cell, decimal: str) -> Reading | None:
    """The finite number in a cell, given the file's decimal mark."""
    if not isinstance(cell, str):
        return Reading(cell, percent=False) if math.isfinite(cell) else None
    if len(cell) > _LONGEST_NUMBER:
        return None
    if decimal == "." and _PLAIN.fullmatch(cell):
        return Reading(float(cell), percent=False)
    text = cell.translate(_SIGNS)
    if bracketed := re.fullmatch(r"\(([^-+].*)\)( ?%)?", text):  # an accountant's minus
        text = f"-{bracketed[1]}{bracketed[2] or ''}"
    elif text.endswith("-") and text[0] not in "-+":  # as some ledgers put it
        text = f"-{text[:-1]}"
    parts = _WRITTEN.fullmatch(text)
    if not parts or (parts["sign"] and parts["inner_sign"]):
        return None
    if not _DIGITS[decimal].fullmatch(parts["digits"]):
        return None
    digits = re.sub(rf"[^\d{decimal}]", "", parts["digits"]).replace(",", ".")
    value = float(f"{parts['sign']}{parts['inner_sign']}{digits}{parts['exponent'] or ''}")
    return Reading(value, percent=bool(parts["percent"])) if math.isfinite(value) else None


def is_missing(cell: Cell) -> bool:
    """Whether a cell is blank, or one of the ways in which publishers write that."""
    return bool(_MISSING.fullmatch(as_text(cell)))


def shown_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark of the numbers that can be read only one way, if there are any."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = (parse_number(cell, mark) for mark in votes)
            if bool(point) != bool(comma):
                votes["." if point else ","] += 1
                if max(votes.values()) == _ENOUGH_VOTES:
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def has_two_readings(cell: Cell) -> bool:
    """As 1,234 has."""
    point, comma = (parse_number(cell, mark) for mark in _DIGITS)
    return bool(point and comma and point != comma)


def why_not_a_number(cell: Cell, decimal: str) -> str:
    """The cause and the remedy, for a cell that holds no value."""
    if cell == "" or (is_missing(cell) and looks_like_number(cell)):
        return "the value is missing. Fill it in, or leave it out with `first_year` or `last_year`."
    if looks_like_number(cell):
        mark = "point" if decimal == "." else "comma"
        return f"{shown(cell)} does not fit the file's decimal {mark}. Write all numbers alike."
    return f"{shown(cell)} is not a number. Put the value in its place."
