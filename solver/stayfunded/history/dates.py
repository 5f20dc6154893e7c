"""Dates in their common spellings, read to the month."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from stayfunded.history.sheet import Cell

_LONGEST_DATE = 60  # characters
_LATEST_YEAR = 2999
_SPREADSHEET_EPOCH = date(1899, 12, 30)

# How the months' names begin in English, and in German, French and Spanish where that differs.
_MONTH_NAMES = (
    "jan|jän|ene", "feb|fév|fev", "mar|mär|mrz", "apr|avr|abr", "may|mai", "jun|juin",
    "jul|juil", "aug|aoû|aou|ago", "sep", "oct|okt", "nov", "dec|dez|déc|dic",
)  # fmt: skip
_TIME_OF_DAY = re.compile(r"[t ]\d{1,2}:\d\d.*")
_QUARTERS = (
    re.compile(r"(?P<y>\d{4})\W?q(?P<q>[1-4])"),
    re.compile(r"q(?P<q>[1-4])\W?(?P<y>\d{4})"),
)


class Month(NamedTuple):
    """A calendar month. `number` is None where a date names only the year."""

    year: int
    number: int | None


def parse_date(cell: Cell, *, day_first: bool) -> Month | None:
    """The month of a date. `day_first` decides only between 01/02/2024's two readings."""
    text = cell.lower() if isinstance(cell, str) else f"{cell:.15g}"
    if len(text) > _LONGEST_DATE:
        return None
    try:
        month = _parse(_TIME_OF_DAY.sub("", text), day_first)
    except ValueError:  # no such day
        return None
    return month if month and 1 <= month.year <= _LATEST_YEAR else None


def looks_like_date(cell: Cell) -> bool:
    return any(parse_date(cell, day_first=order) for order in (False, True))


def month_number(cell: Cell) -> int | None:
    """1 to 12, from a month's name or number."""
    text = cell.lower().rstrip(".") if isinstance(cell, str) else f"{cell:g}"
    if match := re.fullmatch(r"(0?[1-9]|1[0-2])(?:[.,]0)?", text):
        return int(match[1])
    for number, names in enumerate(_MONTH_NAMES, start=1):
        if re.fullmatch(rf"(?:{names})[^\W\d]{{0,7}}", text):
            return number
    return None


def _parse(text: str, day_first: bool) -> Month | None:
    if match := re.fullmatch(r"([0-9]+)(?:[.,]0+)?", text):
        return _from_digits(match[1])
    if match := re.fullmatch(r"([0-9]{4})[.,]1", text):  # Shiller's 1871.10, as a number
        return Month(int(match[1]), 10)
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(text):
            return Month(int(match["y"]), 3 * int(match["q"]) - 2)
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|(?<=\d{4})m(?=\d)|[年月日]", " ", text)
    parts = re.findall(r"[0-9]+|[^-/.,' 0-9]+", text)
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    match [part for part in parts if part not in numbers]:
        case []:
            return _from_numbers(numbers, day_first)
        case [name] if (number := month_number(name)) and 1 <= len(numbers) <= 2:
            year = numbers[0] if len(numbers[0]) == 4 else numbers[-1]
            return _checked(year, number)
    return None


def _from_digits(digits: str) -> Month | None:
    match len(digits):
        case 5:
            day = _SPREADSHEET_EPOCH + timedelta(days=int(digits))
            return Month(day.year, day.month)
        case 6 | 8:
            return _checked(digits[:4], int(digits[4:6]), int(digits[6:] or 1))
    return Month(int(digits), None) if len(digits) <= 4 else None


def _from_numbers(numbers: list[str], day_first: bool) -> Month | None:
    if sum(len(number) > 2 for number in numbers) > 1 or any(len(n) > 4 for n in numbers):
        return None
    match numbers:
        case [year, month] if len(year) == 4:
            return _checked(year, int(month))
        case [month, year] if len(year) == 4:
            return _checked(year, int(month))
        case [year, month, day] if len(year) == 4:
            return _checked(year, int(month), int(day))
        case [first, second, year]:
            day, month = (first, second) if day_first else (second, first)
            return _checked(year, int(month), int(day))
    return None


def _checked(year: str, month: int, day: int = 1) -> Month | None:
    if len(year) == 2:  # a history lies in the past
        this_year = date.today().year
        return Month(date(this_year - (this_year - int(year)) % 100, month, day).year, month)
    return Month(date(int(year), month, day).year, month) if len(year) == 4 else None
