"""Days or weeks that are missing from the months which they make up."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.history.cells.dates import Stamp
from stayfunded.history.columns.column import Column
from stayfunded.history.returns.span import Span

# Weekdays in a row without a figure. Holidays seldom take more, and a weekly row may come late.
_MOST_DAYS_OFF = {"daily": 4, "weekly": 7}
_LEAST_TRADING_SHARE = 0.85  # of weekdays. Markets with the most holidays open on 90%
_STALE_DAYS = 12  # before its month's end, for a level


def missing_returns(span: Span, column: Column, gross: Floats) -> Iterator[str]:
    """A closed market and a hole in the file look alike, so this cannot refuse."""
    timeline = span.timeline
    if not timeline.is_reduced:
        return
    periods = timeline.periods[span.own]
    stamps = [span.table.stamps[r] for each in periods for r in each.rows if not np.isnan(gross[r])]
    edges = [_day(periods[0].stamp, 1) - 1, _day(periods[-1].stamp, 31) + 1]
    days = np.array([edges[0], *(_day(stamp, stamp.day) for stamp in stamps if stamp), edges[1]])
    off = np.busday_count(days[:-1] + 1, days[1:])
    advice = "That counts as no gain or loss: unless the market was closed, fill them in."
    if long := int((off > _MOST_DAYS_OFF[timeline.frequency]).sum()):
        at = int(off.argmax())
        others = f", nor in {long - 1} more such gap{'s' * (long > 2)}" if long > 1 else ""
        yield f"{column} has no returns from {days[at] + 1} to {days[at + 1] - 1}{others}. {advice}"
    elif timeline.frequency == "daily":
        share = off.clip(0).sum() / np.busday_count(days[0] + 1, days[-1])
        if share > 1 - _LEAST_TRADING_SHARE:
            yield f"{column} has no returns for {share:.0%} of the weekdays. {advice}"


def stale_levels(span: Span, column: Column) -> Iterator[str]:
    timeline = span.timeline
    for period in range(len(timeline.periods)) if timeline.is_reduced else ():
        stamp = span.table.stamps[span.row_of(period, column)]
        if stamp and stamp.day and _day(stamp, stamp.day) < _day(stamp, 31) - _STALE_DAYS:
            yield (
                f"{column} has no level after {_day(stamp, stamp.day)} in that month, so that one"
                " stands for the month's end. Unless the market was closed, fill in the rest."
            )
            return


def _day(stamp: Stamp, number: int) -> np.datetime64:
    """This day of the stamp's month, or the nearest that there is."""
    year, month = stamp.year, stamp.first % 12 + 1
    return np.datetime64(date(year, month, min(max(number, 1), monthrange(year, month)[1])))
