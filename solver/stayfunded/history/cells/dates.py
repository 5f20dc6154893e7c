"""Dates in their common spellings. Months are counted from January of year 0."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from stayfunded.history.cells.text import Cell, as_text, plain_title, words

_LONGEST_DATE = 60  # characters
_LATEST_YEAR = 2999
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_DAYS_TO_1904 = 1462
_UNIX_EPOCH = date(1970, 1, 1)

_DATE_TITLES = re.compile(
    r"dates?|years?|yr|yyyy(mm(dd)?)?|months?|quarter|qtr|day|week|period|time|timestamp|datetime"
    r"|year ?month|(year|month|quarter|period) end(ing)?|end of (year|month|period)|as of( date)?"
    r"|(observation|effective|trade|trading|nav|end|price) date|time period|caldt"
    r"|(financial|fiscal|tax) year|fy|(geschafts|wirtschafts)jahr"
    r"|jahr|monat|datum|stichtag|quartal|annee|mois|trimestre|periode|ano|fecha|mes|anno|mese"
    r"|data|jaar|maand|ar|dato|manad|maned|rok|miesiac|vuosi|kuukausi"
)

# Each month in English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages
# and Polish, without accents. Three letters or more of a name are enough.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari tammikuu styczen stycznia",
    "february februar fevrier febrero febbraio fevereiro februari helmikuu luty lutego",
    "march marz maerz mrz mars marzo marco maart mrt marts maaliskuu marzec marca",
    "april avril abril aprile huhtikuu kwiecien kwietnia",
    "may mai mayo maggio maio mei maj toukokuu maja",
    "june juni juin junio giugno junho kesakuu czerwiec czerwca",
    "july juli juillet julio luglio julho heinakuu lipiec lipca",
    "august aout agosto augustus augusti elokuu sierpien sierpnia",
    "september septembre septiembre settembre setembro syyskuu wrzesien wrzesnia",
    "october oktober octobre octubre ottobre outubro lokakuu pazdziernik pazdziernika",
    "november novembre noviembre novembro marraskuu listopad listopada",
    "december dezember decembre diciembre dicembre dezembro desember joulukuu grudzien grudnia",
)
# Where names share a beginning, as "mar" is shared, the earlier month has it.
_MONTHS = {
    name[:length]: number
    for number in range(12, 0, -1)
    for name in _MONTH_NAMES[number - 1].split()
    for length in range(3, len(name) + 1)
}
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")  # most dates, read several times faster
_AFTER_THE_DATE = re.compile(r"[t ]\d{1,2}:\d\d.*| ?\*+$")
_FILLERS = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er)\b|(?<=\d{4}) ?-?m(?=\d)|[年月日]|\bde\b"
    r"|^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b"
)
_FINANCIAL_YEAR = re.compile(r"(?:fy ?)?([12][0-9]{3}) ?[-/\u2013] ?([0-9]{2}|[0-9]{4})\*?")
_QUARTERS = (
    re.compile(r"(?P<y>\d{4})\W?[qtk](?P<q>[1-4])"),
    re.compile(r"[qtk](?P<q>[1-4])\W?(?P<y>\d{4})"),
    re.compile(r"(?P<q>[1-4])[qt]\W?(?P<y>\d{4})"),
)


class DaysFrom1904(float):
    """A number that, if it is a date, counts from 1904, as in workbooks from older Macs."""


class Stamp(NamedTuple):
    """The months that a date names: one, a quarter's three or a year's twelve."""

    first: int
    last: int
    day: int = 0  # of the month, if it names one

    @property
    def year(self) -> int:
        return self.first // 12


def months_of(year: int, number: int, count: int = 1, day: int = 0) -> Stamp:
    """`count` months from the month `number` of a year."""
    first = 12 * year + number - 1
    return Stamp(first, first + count - 1, day)


def spell(month: int, step: int = 1) -> str:
    """A month in a message about rows that are `step` months apart."""
    return f"{month // 12}" if step == 12 else f"{month // 12}-{month % 12 + 1:02}"


def is_date_title(title: str) -> bool:
    return bool(_DATE_TITLES.fullmatch(plain_title(title)))


def parse_date(cell: Cell, *, day_first: bool) -> Stamp | None:
    """`day_first` decides only between 01/02/2024's two readings."""
    text = as_text(cell + _DAYS_TO_1904 if isinstance(cell, DaysFrom1904) else cell).lower()
    if len(text) > _LONGEST_DATE:
        return None
    try:
        stamp = _parse(_AFTER_THE_DATE.sub("", text), day_first)
    except ValueError:  # no such day
        return None
    return stamp if stamp and 1 <= stamp.year <= _LATEST_YEAR else None


def any_date(cell: Cell) -> Stamp | None:
    return parse_date(cell, day_first=False) or parse_date(cell, day_first=True)


def financial_year(cell: Cell) -> Stamp | None:
    """The calendar year in which 2001/02 starts. Only its neighbours show that it is no month."""
    match = _FINANCIAL_YEAR.fullmatch(as_text(cell).lower())
    if not match or int(match[2]) not in (int(match[1]) + 1, (int(match[1]) + 1) % 100):
        return None
    return months_of(int(match[1]), 1, 12)


def looks_like_date(cell: Cell) -> bool:
    return bool(any_date(cell) or financial_year(cell))


def month_number(cell: Cell) -> int | None:
    """1 to 12, from a month's name or number."""
    if match := re.fullmatch(r"[Mm]?(0?[1-9]|1[0-2])(?:[.,]0?)?", text := as_text(cell)):
        return int(match[1])
    return _MONTHS.get(words(text))


def _parse(text: str, day_first: bool) -> Stamp | None:
    if match := _ISO.fullmatch(text):
        return _checked(match[1], int(match[2]), int(match[3]))
    if match := re.fullmatch(r"([0-9]+)(?:[.,]0+)?", text):
        return _from_digits(match[1])
    if match := re.fullmatch(r"([0-9]{4})[.,]1", text):  # Shiller's 1871.10, as a number
        return months_of(int(match[1]), 10)
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(text):
            return months_of(int(match["y"]), 3 * int(match["q"]) - 2, 3)
    parts = re.findall(r"[0-9]+|[^-/.,' 0-9]+", _FILLERS.sub(" ", text))
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    match [part for part in parts if part not in numbers]:
        case []:
            return _from_numbers(numbers, day_first)
        case [name] if (number := month_number(name)) and 1 <= len(numbers) <= 2:
            year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
            return _checked(year, number, int(day[0][:3]) if day else None)
    return None


def _from_digits(digits: str) -> Stamp | None:
    match len(digits):
        case 5:
            day = _SPREADSHEET_EPOCH + timedelta(days=int(digits))
            return months_of(day.year, day.month, day=day.day)
        case 9 | 10 | 12 | 13:  # Unix time, in seconds or milliseconds
            day = _UNIX_EPOCH + timedelta(seconds=int(digits if len(digits) < 12 else digits[:-3]))
            return months_of(day.year, day.month, day=day.day)
        case 6 | 8:
            return _checked(digits[:4], int(digits[4:6]), int(digits[6:]) if digits[6:] else None)
    return months_of(int(digits), 1, 12) if len(digits) <= 4 else None


def _from_numbers(numbers: list[str], day_first: bool) -> Stamp | None:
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


def _checked(written: str, month: int, day: int | None = None) -> Stamp | None:
    year = int(written)
    if len(written) == 2:  # a history lies in the past
        this_year = date.today().year
        year = this_year - (this_year - year) % 100
    elif len(written) != 4:
        return None
    date(year, month, 1 if day is None else day)
    return months_of(year, month, day=day or 0)
