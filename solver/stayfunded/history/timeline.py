"""The dates of a sheet's rows: their order, their spacing, and any gap or repeat."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from stayfunded.errors import InputError, Mistake
from stayfunded.history.dates import Month, looks_like_date, month_number, parse_date
from stayfunded.history.sheet import DATE_HEADERS, Sheet, shown
from stayfunded.plans.limits import MAX_MISTAKES, PERIODS_PER_YEAR

_YEAR_HEADERS = ("year", "yr", "jahr", "année", "annee", "año", "ano", "anno")
_MONTH_HEADERS = ("month", "monat", "mois", "mes")


class Timeline(NamedTuple):
    """Evenly spaced dates, oldest first."""

    rows: list[int]  # the sheet's row for each date
    months: list[int]  # counted from January of year 0
    periods_per_year: int
    columns: set[int]  # that hold dates rather than data

    def period_starts(self) -> tuple[date, ...]:
        """The first day of the calendar month, quarter, half or year that holds each date."""
        step = 12 // self.periods_per_year
        return tuple(date(month // 12, month % 12 // step * step + 1, 1) for month in self.months)


def read_timeline(sheet: Sheet) -> Timeline:
    """The sheet's dates, or an error that names the rows at fault."""
    columns = sheet.find(DATE_HEADERS) or [_unnamed_date_column(sheet)]
    # 01/02/2024, 01/03/2024 is a run of months when read one way, and of days the other.
    failures = []
    for day_first in (False, True):
        try:
            return _read(sheet, columns, day_first)
        except InputError as error:
            failures.append(error)
    likelier = min(failures, key=lambda failure: len(failure.errors))
    raise InputError(likelier.errors[:MAX_MISTAKES])


def _unnamed_date_column(sheet: Sheet) -> int:
    for column in range(len(sheet.header)):
        cells = sheet.cells(column)
        dates = [
            cell for cell in cells if looks_like_date(cell) and len(shown(cell).strip('"')) > 3
        ]
        if 2 * len(dates) > len(cells) and (column == 0 or not sheet.header[column]):
            return column
    raise InputError.at("", "No column holds the dates. Add one, headed `year` or `date`.")


def _read(sheet: Sheet, columns: list[int], day_first: bool) -> Timeline:
    column, dates = _dates(sheet, columns, day_first)
    advice = "is not a date. Write it like 2024, 2024-03 or 2024-03-31, or remove the row."
    undated = [
        sheet.mistake(row, column, f"{shown(sheet.rows[row][column])} {advice}")
        for row, month in enumerate(dates)
        if month is None
    ]
    if undated:
        raise InputError(undated)
    months = [month.year * 12 + (month.number or 1) - 1 for month in dates if month]
    rows = sorted(range(len(months)), key=months.__getitem__)
    step = _usual_step(sorted(months))
    if breaks := [*_breaks(sheet, column, [(row, months[row]) for row in rows], step)]:
        raise InputError(breaks)
    return Timeline(rows, sorted(months), 12 // step, {*columns})


def _dates(sheet: Sheet, columns: list[int], day_first: bool) -> tuple[int, list[Month | None]]:
    """The column that dates the rows most finely, and its dates."""
    parsed = {
        column: [parse_date(cell, day_first=day_first) for cell in sheet.cells(column)]
        for column in columns
    }
    years, months = sheet.find(_YEAR_HEADERS), sheet.find(_MONTH_HEADERS)
    if years and months and month_number(sheet.rows[0][months[0]]):
        numbers = map(month_number, sheet.cells(months[0]))
        parsed[months[0]] = [
            Month(year.year, number) if year and number else None
            for year, number in zip(parsed[years[0]], numbers, strict=True)
        ]
        if None in parsed[years[0]]:
            return years[0], parsed[years[0]]

    def detail(column: int) -> tuple[int, int]:
        return len(set(parsed[column])), sum(bool(m and m.number) for m in parsed[column])

    finest = max(columns, key=detail)
    return finest, parsed[finest]


def _usual_step(months: list[int]) -> int:
    """Months from one row to the next."""
    steps = Counter(later - earlier for earlier, later in pairwise(months))
    allowed = [12 // periods for periods in PERIODS_PER_YEAR]
    return max(allowed, key=lambda step: steps[step])


def _breaks(
    sheet: Sheet, column: int, dated: list[tuple[int, int]], step: int
) -> Iterator[Mistake]:
    for (earlier_row, earlier), (row, month) in pairwise(dated):
        if month - earlier == step:
            continue
        this, other = _spell(month, step), f"row {sheet.row_numbers[earlier_row]}"
        if month == earlier:
            detail = (
                f"the date {this} is repeated from {other}. Keep one row for each year, quarter"
                " or month."
            )
        elif (month - earlier) % step:
            detail = (
                f"{_spell(month, 1)} is out of step with {_spell(earlier, 1)} in {other}, where"
                f" other rows are {step} months apart. Correct the date, or remove the row."
            )
        else:
            first, last = _spell(earlier + step, step), _spell(month - step, step)
            missing = f"{first} is" if first == last else f"{first} to {last} are"
            detail = (
                f"there is a gap between {_spell(earlier, step)} in {other} and {this}: {missing}"
                " missing. Fill the gap, or keep only the rows on one side of it."
            )
        yield sheet.mistake(row, column, detail)


def _spell(month: int, step: int) -> str:
    return f"{month // 12}" if step == 12 else f"{month // 12}-{month % 12 + 1:02}"
