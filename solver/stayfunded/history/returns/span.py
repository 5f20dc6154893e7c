"""The run of periods that is read: in the chosen years, and where every column has figures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stayfunded.arrays import Flags, Floats
from stayfunded.errors import InputError, Mistake
from stayfunded.history.cells.numbers import why_not_a_number
from stayfunded.history.columns.column import Column, Need
from stayfunded.history.options import ReadingOptions
from stayfunded.history.questions import ask
from stayfunded.history.returns.timeline import (
    Timeline,
    breaks,
    ends_early,
    is_dated_early,
    refuse_rows,
    starts_late,
)
from stayfunded.history.tables.table import Table

_REGULAR = 0.9  # where more than this share of figures are not 0, zeros at the end are padding
_CASH_SPREAD = 0.25  # returns that change sign less often than this may well be 0 for a while
_TOO_FEW = "There are too few rows for the return of one whole period. Give a longer history."


@dataclass(frozen=True)
class Span:
    """Each period's row has one return.

    Levels that open their period need the next row for it, and those that close it the last one.
    So with levels there is one period more than there are returns.
    """

    table: Table
    timeline: Timeline
    has_levels: bool
    opening: bool
    warnings: tuple[str, ...] = ()

    @property
    def own(self) -> slice:
        """The periods that have a return."""
        if not self.has_levels:
            return slice(None)
        return slice(-1) if self.opening else slice(1, None)

    def periods_of(self, need: Need) -> range:
        every = range(len(self.timeline.periods))
        return every if need.kind == "level" else every[self.own]

    def months(self) -> tuple[list[int], list[int]]:
        """For each return: the month in which it starts, and that of its opening prices."""
        step, starts, bases = self.timeline.step, [], []
        for stamp, _ in self.timeline.periods[self.own]:
            starts.append(stamp.first // step * step)
            if self.opening:
                bases.append(stamp.first)
            else:  # a date early in its period only names the period
                bases.append((stamp.last if stamp.last % step else starts[-1] + step - 1) - step)
        return starts, bases

    def figures(self, need: Need) -> Floats:
        """One for each period: the last of its rows', or for dividends now and then, their sum."""
        values, periods = need.column.figures.values, self.timeline.periods
        occasional = need.kind == "dividend" and _is_occasional(values[self.timeline.rows])
        if occasional or need.kind == "payout":
            return np.array([np.nansum(values[period.rows]) for period in periods])
        return values[[self.row_of(index, need.column) for index in range(len(periods))]]

    def row_of(self, period: int, column: Column) -> int:
        """The period's last row with a figure in this column, or just its last."""
        rows, values = self.timeline.periods[period].rows, column.figures.values
        return next((row for row in reversed(rows) if abs(values[row]) > 0), rows[-1])

    def mistake(self, period: int, column: Column, detail: str) -> Mistake:
        return self.table.mistake(self.row_of(period, column), column.index, detail)

    def part(self, first: int, end: int, *warnings: str) -> Self:
        """The returns from `first` to before `end`, counted among those that there are."""
        periods = self.timeline.periods[first : end + self.has_levels]
        timeline = replace(self.timeline, periods=periods)
        return replace(self, timeline=timeline, warnings=(*self.warnings, *warnings))


def read_span(
    table: Table, timeline: Timeline, needs: list[Need], opening: bool, options: ReadingOptions
) -> Span:
    has_levels = any(need.kind == "level" for need in needs)
    span = _in_years(Span(table, timeline, has_levels, opening and has_levels), options)
    span = _whole_months(span)
    refuse_rows(_garbled(span, needs))
    span = _where_filled(span, needs, options.last_year)
    refuse_rows(breaks(table, span.timeline))
    refuse_rows(_holes(span, needs))
    return span


def _is_occasional(dividends: Floats) -> bool:
    known = np.flatnonzero(np.abs(dividends) > 0)
    lone = len(known) == 1 and len(dividends) > 3
    return not len(known) or lone or 2 * len(known) <= known[-1] - known[0] + 1


def _whole_months(span: Span) -> Span:
    timeline, warnings = span.timeline, []
    first, end = 0, len(timeline.periods)
    if not span.has_levels and starts_late(span.table, timeline):
        first = 1
        warnings.append(f"The first month, {timeline.spell(0)}, is not whole, and was left out.")
    if span.has_levels and is_dated_early(timeline, 0):
        first = 1
        warnings.append(
            f"The first level, of {timeline.spell(0)}, is dated earlier in its month than the"
            " others, and was left out."
        )
    if ends_early(timeline):
        end -= 1
        period = "month" if timeline.step == 1 else "period"
        warnings.append(f"The last {period}, {timeline.spell(-1)}, is not whole, and was left out.")
    if end - first <= span.has_levels:
        raise InputError.at("", _TOO_FEW)
    return span.part(first, end - span.has_levels, *warnings)


def _in_years(span: Span, options: ReadingOptions) -> Span:
    years = np.array(span.months()[0]) // 12
    if not len(years):
        raise InputError.at("", _TOO_FEW)
    first, last = options.first_year or years[0], options.last_year or years[-1]
    inside = np.flatnonzero((years >= first) & (years <= last))
    if not len(inside):
        option = "last_year" if options.first_year is None else "first_year"
        raise ask(option, "No return starts in the chosen years. Give more of them.")
    start, end = int(inside[0]), int(inside[-1]) + 1
    months = [period.stamp.first for period in span.timeline.periods]
    if span.has_levels and end - start > 1:  # a gap just outside the years is no fault
        step = span.timeline.step
        start += months[start] // 12 < first and months[start + 1] - months[start] != step
        end -= months[end] // 12 > last and months[end] - months[end - 1] != step
    return span.part(start, end)


def _garbled(span: Span, needs: list[Need]) -> Iterator[Mistake]:
    for need in needs:
        column = need.column
        for period in span.periods_of(need):
            for row in span.timeline.periods[period].rows:
                if column.figures.garbled[row]:
                    cell = span.table.lines[row].cell(column.index)
                    detail = why_not_a_number(cell, column.decimal)
                    yield span.table.mistake(row, column.index, detail)


def _filled(span: Span, need: Need, needs: list[Need], *, padded: bool) -> Flags:
    """For each return, whether this column has what it takes."""
    figures = span.figures(need)
    if need.kind == "level":
        known = np.abs(figures) > 0
        return known[1:] & known[:-1]
    figures = figures[span.own]
    known, moving = ~np.isnan(figures), np.flatnonzero(np.abs(figures) > 0)
    if padded and len(moving) and len(moving) > _REGULAR * (moving[-1] - moving[0] + 1):
        zeros = int(known[moving[-1] + 1 :].sum())
        swings = min((figures < 0).sum(), (figures > 0).sum()) >= _CASH_SPREAD * len(moving)
        if need.kind == "dividend" or (swings and (zeros > 1 or _all_end_at_zero(span, needs))):
            known[moving[-1] + 1 :] = False
    return known


def _all_end_at_zero(span: Span, needs: list[Need]) -> bool:
    return len(needs) > 1 and all(span.figures(need)[-1] == 0 for need in needs)


def _where_filled(span: Span, needs: list[Need], last_year: int | None) -> Span:
    """Zeros in the last rows may only pad the file, unless `last_year` asks for those rows."""
    padded = last_year is None or last_year > span.timeline.periods[-1].stamp.year
    filled = np.array([_filled(span, need, needs, padded=padded) for need in needs])
    complete = np.flatnonzero(filled.all(axis=0))
    if not len(complete):
        refuse_rows(_holes(span, needs) if filled.shape[1] < 3 else iter(()))
        emptiest = needs[int(filled.sum(axis=1).argmin())].column
        raise ask(
            "columns",
            f"No date has figures in all the columns, and {emptiest} has the fewest. Leave it out"
            " with the option `columns`, or choose other years.",
            [need.column.label for need in needs],
        )
    first, end = int(complete[0]), int(complete[-1]) + 1
    dates, warnings = range(len(span.timeline.periods))[span.own], []
    if first:
        late = needs[int(filled[:, first - 1].argmin())].column
        warnings.append(
            f"The returns before {span.timeline.spell(dates[first])} were left out, since {late}"
            " lacks figures for them."
        )
    if end < len(dates):
        early = needs[int(filled[:, end].argmin())].column
        warnings.append(
            f"The returns from {span.timeline.spell(dates[end])} on were left out, since {early}"
            " has only blanks or zeros for them. To count zeros as true, give `last_year`."
        )
    elif not padded and not all(_filled(span, it, needs, padded=True)[-1] for it in needs):
        warnings.append("The zeros in the last rows count as true, since `last_year` covers them.")
    return span.part(first, end, *warnings)


def _holes(span: Span, needs: list[Need]) -> Iterator[Mistake]:
    for need in needs:
        column, figures = need.column, span.figures(need)
        for period in span.periods_of(need):
            if np.isnan(figures[period]):
                cell = span.table.lines[span.row_of(period, column)].cell(column.index)
                yield span.mistake(period, column, why_not_a_number(cell, column.decimal))
            elif need.kind == "level" and figures[period] == 0:
                detail = (
                    "a level of 0 must stand for a missing value. Fill it in, or leave it out with"
                    " `first_year` or `last_year`."
                )
                yield span.mistake(period, column, detail)
