"""Which columns date the rows, and each row's date."""

import re
from itertools import accumulate, pairwise
from typing import NamedTuple

from stayfunded.history.cells.dates import (
    Stamp,
    any_date,
    financial_year,
    is_date_title,
    month_number,
    months_of,
    parse_date,
)
from stayfunded.history.cells.numbers import looks_like_number
from stayfunded.history.cells.text import Cell, as_text, plain_title
from stayfunded.history.grids.grid import Line

_SAMPLE = 40  # rows, to tell whether a column holds dates
_EARLIEST_UNTITLED_YEAR = 1000  # smaller numbers count rows or months
_QUARTER_TITLES = ("quarter", "qtr", "quartal", "trimestre")
_FINANCIAL_YEARS = (
    "The dates are financial years, and each was taken as the calendar year in which it starts."
    " Inflation for the same months needs a column of its own."
)


class Dating(NamedTuple):
    stamps: list[Stamp | None]
    columns: tuple[int, ...]  # the finest first
    warnings: tuple[str, ...] = ()


def date_rows(titles: list[str], lines: list[Line]) -> Dating | None:
    """None where no column holds dates."""
    titled = [column for column, title in enumerate(titles) if is_date_title(title)]
    dated = {column: _parse([line.cell(column) for line in lines]) for column in titled}
    if not any(any(stamps) for stamps in dated.values()):
        if (column := _untitled_column(titles, lines)) is None:
            return None
        titled, dated = [column], {column: _parse([line.cell(column) for line in lines])}
    finest = max(dated, key=lambda column: _detail(dated[column]))
    whole_years = [column for column in dated if _are_years(dated[column])]
    if (_are_years(dated[finest]) or not _is_calendar(dated[finest])) and whole_years:
        year = max(whole_years, key=lambda column: _is_calendar(dated[column]))
        if parts := _from_parts(titles, lines, year, dated[year], titled):
            return parts
    others = [column for column in titled if column != finest]
    financial = _are_financial_years([line.cell(finest) for line in lines])
    return Dating(dated[finest], (finest, *others), (_FINANCIAL_YEARS,) if financial else ())


def _untitled_column(titles: list[str], lines: list[Line]) -> int | None:
    """A bare number such as 2001 is a date only in the first column, or in one without a title."""
    sample = lines[:: max(len(lines) // _SAMPLE, 1)]
    for column, title in enumerate(titles):
        cells = [line.cell(column) for line in sample]
        if column and title:
            cells = [cell for cell in cells if not looks_like_number(cell)]
        stamps = [stamp for cell in cells if (stamp := any_date(cell) or financial_year(cell))]
        if 2 * sum(stamp.year >= _EARLIEST_UNTITLED_YEAR for stamp in stamps) > len(sample):
            return column
    return None


def _parse(cells: list[Cell]) -> list[Stamp | None]:
    """01/02/2024, 01/03/2024 is a run of months when read one way, and of days the other."""
    if _are_financial_years(cells):
        return [financial_year(cell) for cell in cells]
    readings = [[parse_date(cell, day_first=False) for cell in cells]]
    if any(re.match(r"\d\d?\D\d\d?\D", as_text(cell)) for cell in cells):
        readings.append([parse_date(cell, day_first=True) for cell in cells])
    stamps = max(readings, key=lambda read: (-read.count(None), len({s.first for s in read if s})))
    return stamps if any(re.search(r"\d{4}", as_text(c)) for c in cells) else _in_centuries(stamps)


def _are_financial_years(cells: list[Cell]) -> bool:
    """As months, 2001/02 and 2002/03 would be thirteen apart."""
    years = {financial_year(cell) for cell in cells} - {None}
    return len(years) > 1 and len(years) > len({cell for cell in cells if any_date(cell)}) / 2


def _in_centuries(stamps: list[Stamp | None]) -> list[Stamp | None]:
    """Two-digit years that run through more than a century, as from Jul-26 to Dec-29."""
    known = [stamp.year for stamp in stamps if stamp]
    steps = [later - earlier for earlier, later in pairwise(known)]
    if not {99, -99} & set(steps) or not set(steps) <= {0, 1, -1, 99, -99}:
        return stamps
    shifts = list(accumulate((-1200 * round(step / 100) for step in steps), initial=0))
    moves = iter([shift - max(shifts) for shift in shifts])
    return [s and Stamp(s.first + (move := next(moves)), s.last + move, s.day) for s in stamps]


def _detail(stamps: list[Stamp | None]) -> tuple[bool, int, int]:
    months = sum(bool(s and s.first == s.last) for s in stamps)
    return _is_calendar(stamps), len(set(stamps)), months


def _is_calendar(stamps: list[Stamp | None]) -> bool:
    return any(stamp and stamp.year >= _EARLIEST_UNTITLED_YEAR for stamp in stamps)


def _are_years(stamps: list[Stamp | None]) -> bool:
    return any(stamps) and all(stamp.last - stamp.first == 11 for stamp in stamps if stamp)


def _from_parts(
    titles: list[str], lines: list[Line], year: int, years: list[Stamp | None], titled: list[int]
) -> Dating | None:
    """Dates from a column of years, one of months or quarters, and perhaps one of days."""
    beside = [c for c in (year - 1, year + 1) if 0 <= c < len(titles) and not titles[c]]
    repeated = len(set(years)) < len(years)
    day = next((column for column in titled if plain_title(titles[column]) == "day"), None)
    by_fineness = sorted(titled, key=lambda column: plain_title(titles[column]) in _QUARTER_TITLES)
    for column in [*by_fineness, *(beside if repeated else [])]:
        cells = [as_text(line.cell(column)) for line in lines]
        quarterly = plain_title(titles[column]) in _QUARTER_TITLES or cells[0][:1] in ("Q", "q")
        numbers = [month_number(cell.lstrip("Qq")) for cell in cells]
        if column in (year, day) or 2 * numbers.count(None) >= len(numbers):
            continue
        span, known = 3 if quarterly else 1, None
        stamps: list[Stamp | None] = []
        for line, stamp, number in zip(lines, years, numbers, strict=True):
            known = known if line.cell(year) == "" else stamp  # a year may be written only once
            if not known or not number or number * span > 12:
                stamps.append(None)
            elif day is None:
                stamps.append(months_of(known.year, (number - 1) * span + 1, span))
            else:
                stamps.append(any_date(f"{known.year}-{number}-{as_text(line.cell(day))}"))
        unread = (line.cell(year) for s, line in zip(years, lines, strict=True) if not s)
        first = year if any(cell != "" for cell in unread) else column
        return Dating(stamps, tuple(dict.fromkeys((first, year, column, *titled))))
    return None
