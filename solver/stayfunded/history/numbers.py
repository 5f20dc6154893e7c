"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stayfunded.errors import InputError
from stayfunded.history.options import DecimalMark
from stayfunded.history.sheet import Cell, Sheet, shown

_LONGEST_NUMBER = 60  # characters
_ENOUGH_VOTES = 20  # numbers that show one decimal mark; a stray other is then the mistake

_CURRENCY = r"(?:(?:US)?[$€£¥₹]|USD|EUR|GBP|CHF|JPY|CAD|AUD)"
_WRITTEN = re.compile(
    rf"(?P<sign>[-+]?) ?(?:{_CURRENCY} ?)?(?P<inner_sign>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9.])?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf" ?(?:(?P<percent>%)|{_CURRENCY})?"
)
_PLAIN = re.compile(r"-?[0-9]*\.?[0-9]+")  # most cells, read several times faster
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_MARKS = {"point": ".", "comma": ","}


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


def decimal_mark(sheet: Sheet, columns: Sequence[int], stated: DecimalMark | None) -> str:
    """The one mark that the numbers of these columns show, or that the user has stated."""
    if stated:
        return _MARKS[stated]
    votes = {".": 0, ",": 0}
    doubtful = None
    for row, column in _text_cells(sheet, columns):
        point, comma = (parse_number(sheet.rows[row][column], mark) for mark in votes)
        if point and comma:
            doubtful = doubtful or ((row, column) if point != comma else None)
        elif point or comma:
            votes["." if point else ","] += 1
            if max(votes.values()) == _ENOUGH_VOTES:
                break
    if any(votes.values()) or doubtful is None:
        return max(votes, key=votes.__getitem__)
    row, column = doubtful
    cell = sheet.rows[row][column]
    if sheet.text_decimal and sheet.text_decimal in str(cell):
        return sheet.text_decimal
    detail = (
        f"{shown(cell)} could have decimals or thousands, and no other number shows which. Set the"
        " option `decimal` to point or comma."
    )
    raise InputError([sheet.mistake(row, column, detail)])


def why_not_a_number(cell: Cell, decimal: str) -> str:
    """The cause and the remedy, for a cell that `parse_number` refused."""
    if cell == "":
        return "the value is missing. Fill it in, or start or end the history without this row."
    if looks_like_number(cell):
        mark = "point" if decimal == "." else "comma"
        return f"{shown(cell)} does not fit the file's decimal {mark}. Write all numbers alike."
    return f"{shown(cell)} is not a number. Put the value in its place."


def _text_cells(sheet: Sheet, columns: Sequence[int]) -> Iterable[tuple[int, int]]:
    for row, cells in enumerate(sheet.rows):
        yield from ((row, column) for column in columns if isinstance(cells[column], str))
