"""A table's rows as periods: their order and spacing, and any gap or repeat."""

from calendar import monthrange
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from stayfunded.arrays import Flags
from stayfunded.errors import InputError, Mistake
from stayfunded.history.cells.dates import Stamp, spell
from stayfunded.history.cells.text import shown
from stayfunded.history.model import check_years
from stayfunded.history.options import ReadingOptions
from stayfunded.history.tables.table import Table
from stayfunded.plans.limits import PERIODS_PER_YEAR

_MOST_ROWS_NAMED = 3
_WEEKLY = 6  # a month has fewer weeks than this, and more trading days
_DAYS_OFF = 4  # a weekend with holidays
_WEEK = 7


class Period(NamedTuple):
    stamp: Stamp  # of its last row
    rows: list[int]  # several where days or weeks make up a month


@dataclass(frozen=True)
class Timeline:
    """Oldest first."""

    periods: list[Period]
    step: int  # months
    rows_per_year: int

    @property
    def periods_per_year(self) -> int:
        return 12 // self.step

    @property
    def is_reduced(self) -> bool:
        return self.rows_per_year > self.periods_per_year

    @property
    def frequency(self) -> str:
        """Of the file's rows."""
        names = {1: "yearly", 2: "half-yearly", 4: "quarterly", 12: "monthly", 52: "weekly"}
        return names.get(self.rows_per_year, "daily")

    @property
    def rows(self) -> list[int]:
        return [row for period in self.periods for row in period.rows]

    def spell(self, period: int) -> str:
        return spell(self.periods[period].stamp.first, self.step)


def read_timeline(table: Table, filled: Flags, options: ReadingOptions) -> Timeline:
    """The periods in and next to the chosen years. `filled` marks the rows that hold an asset."""
    dated = sorted((stamp, row) for row, stamp in enumerate(table.stamps) if stamp)
    check_years(dated[0][0].year, dated[-1][0].year, options.first_year, options.last_year)
    first, last = options.first_year or dated[0][0].year, options.last_year or dated[-1][0].year
    refuse_rows(_undated(table, first, last))
    near = [(stamp, row) for stamp, row in dated if first - 1 <= stamp.year <= last + 1]
    full = [(stamp, row) for stamp, row in near if filled[row]]
    inner = [stamp for stamp, _ in full if first <= stamp.year <= last]
    inner = inner if len(inner) > 1 else [stamp for stamp, _ in full]
    per_month = Counter(stamp.first for stamp in set(inner) if stamp.day)
    if 2 * sum(count > 1 for count in per_month.values()) > len(per_month):
        return _in_months(table, full, 52 if max(per_month.values()) < _WEEKLY else 252)
    step = _usual_step([stamp.first for stamp in inner])
    if not (_is_padded(near, step) and len(inner) > 2):
        taken = {stamp.first for stamp, _ in full}  # a blank row beside a filled one is no repeat
        full = [(stamp, row) for stamp, row in near if filled[row] or stamp.first not in taken]
    before, latest = (full[-2][0], full[-1][0]) if len(full) > 2 else (None, None)
    if before and latest and before.first == latest.first and before.day < latest.day:
        del full[-2]  # Yahoo ends a monthly file with the latest day, beside that month's own row
    return Timeline([Period(stamp, [row]) for stamp, row in full], step, 12 // step)


def _is_padded(dated: list[tuple[Stamp, int]], step: int) -> bool:
    """Whether other series have put rows between those of the assets."""
    return 2 * len({stamp.first // step for stamp, _ in dated}) <= len(dated)


def refuse_rows(mistakes: Iterator[Mistake]) -> None:
    """Raise the first few, since the others are most often of the same kind."""
    if found := list(mistakes):
        if len(found) > _MOST_ROWS_NAMED:
            at, detail = found[0]
            found = [Mistake(at, f"{detail} {len(found) - 1:,} more like this follow.")]
        raise InputError(found)


def breaks(table: Table, timeline: Timeline) -> Iterator[Mistake]:
    step = timeline.step
    for before, period in pairwise(timeline.periods):
        earlier, month = before.stamp.first, period.stamp.first
        if month - earlier == step:
            continue
        this, other = spell(month, step), table.place(before.rows[-1])
        if month == earlier:
            detail = f"the date {this} is repeated from {other}. Keep one row for each date."
        elif (month - earlier) % step:
            detail = (
                f"{spell(month)} is out of step with {spell(earlier)} in {other}, where other rows"
                f" are {step} months apart. Correct the date, or remove the row."
            )
        else:
            first, last = spell(earlier + step, step), spell(month - step, step)
            missing = f"{first} is" if first == last else f"{first} to {last} are"
            detail = (
                f"there is a gap between {spell(earlier, step)} in {other} and {this}: {missing}"
                " missing. Fill the gap, or keep to one side of it with `first_year` or"
                " `last_year`."
            )
        yield table.mistake(period.rows[0], table.date_columns[0], detail)
    for period in timeline.periods:
        for earlier, row in pairwise(period.rows):
            if table.stamps[earlier] == table.stamps[row]:
                detail = (
                    f"the date is repeated from {table.place(earlier)}. Keep one row for each date."
                )
                yield table.mistake(row, table.date_columns[0], detail)


def starts_late(table: Table, timeline: Timeline) -> bool:
    """Whether days or weeks are missing from the start of the first month."""
    stamp = table.stamps[timeline.periods[0].rows[0]]
    return timeline.is_reduced and stamp is not None and stamp.day > 1 + _slack(timeline)


def ends_early(timeline: Timeline) -> bool:
    """Whether the last row is a figure to date, taken before its period was over."""
    stamp = timeline.periods[-1].stamp
    is_short = stamp.day < _days_in(stamp) - _slack(timeline)
    if timeline.is_reduced:
        return is_short
    days = _inner_days(timeline)
    # Where the first of a month only names it, a later date is that of the download.
    named_by_firsts = timeline.step == 1 and bool(days) and max(days) <= 1 + _DAYS_OFF
    return is_dated_early(timeline, -1) or (named_by_firsts and is_short and stamp.day > _WEEK)


def is_dated_early(timeline: Timeline, period: int) -> bool:
    """Whether a row at either end falls well before the day of the month that the others keep."""
    stamp, days = timeline.periods[period].stamp, sorted(_inner_days(timeline))
    if timeline.is_reduced or not stamp.day or not days:
        return False
    usual, earliest = min(days[len(days) // 2], _days_in(stamp)), days[len(days) // 10]
    return stamp.day < min(usual - _DAYS_OFF * timeline.step, earliest)


def _inner_days(timeline: Timeline) -> list[int]:
    return [period.stamp.day for period in timeline.periods[1:-1] if period.stamp.day]


def _days_in(stamp: Stamp) -> int:
    return monthrange(stamp.year, stamp.first % 12 + 1)[1]


def _slack(timeline: Timeline) -> int:
    return 6 if timeline.frequency == "weekly" else _DAYS_OFF


def _in_months(table: Table, dated: list[tuple[Stamp, int]], rows_per_year: int) -> Timeline:
    """A row that merely repeats another, as where two downloads overlap, counts once."""
    distinct = {(stamp, tuple(table.lines[row].cells)): (stamp, row) for stamp, row in dated}
    months = [list(days) for _, days in groupby(distinct.values(), key=lambda day: day[0].first)]
    periods = [Period(days[-1][0], [row for _, row in days]) for days in months]
    return Timeline(periods, 1, rows_per_year)


def _undated(table: Table, first: int, last: int) -> Iterator[Mistake]:
    """Rows without a date, unless the row before lies outside the chosen years."""
    column, year = table.date_columns[0], next(stamp.year for stamp in table.stamps if stamp)
    advice = "is not a date. Write it like 2024, 2024-03 or 2024-03-31, or remove the row."
    for row, stamp in enumerate(table.stamps):
        if stamp:
            year = stamp.year
        elif first <= year <= last:
            yield table.mistake(row, column, f"{shown(table.lines[row].cell(column))} {advice}")


def _usual_step(months: list[int]) -> int:
    """Months from one row to the next."""
    steps = Counter(later - earlier for earlier, later in pairwise(months))
    return max((12 // periods for periods in PERIODS_PER_YEAR), key=lambda step: steps[step])
