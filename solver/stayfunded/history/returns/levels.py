"""Columns of amounts: prices, indices and payouts."""

from collections.abc import Iterator

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import Mistake
from stayfunded.history.cells.text import shown
from stayfunded.history.columns.column import Column, Need
from stayfunded.history.returns.span import Span
from stayfunded.history.returns.timeline import refuse_rows

_SMALLEST, _LARGEST = 1e-30, 1e30  # keep every ratio finite

# From one period to the next, a factor beyond the first suggests a split or a slip. So does one
# beyond any month of the US market, if it is many times the series' usual move.
_WILD_FACTOR = 2.5
_MARKET_EXTREMES = (0.68, 1.55)
_MANY_USUAL_MOVES = 10
_MOST_JUMPS_NAMED = 3


def read_amounts(span: Span, need: Need) -> Floats:
    """Levels for every period, or dividends for those that have a return."""
    column, figures, periods = need.column, span.figures(need), span.periods_of(need)

    def mistakes() -> Iterator[Mistake]:
        for period in periods:
            row, value = span.row_of(period, column), figures[period]
            if column.figures.percent[row] or "%" in column.heading.title:
                cell = shown(span.table.lines[row].cell(column.index))
                detail = f"{cell} is a rate. Give the {need.kind} itself, not a yield or a change."
            elif value < 0:
                detail = f"a {need.kind} cannot be negative. Give the amount, not its change."
            elif value and not _SMALLEST <= value <= _LARGEST:
                detail = f"{value:g} is out of range. Correct it."
            else:
                continue
            yield span.mistake(period, column, detail)

    refuse_rows(mistakes())
    return figures[periods]


def jumps(span: Span, column: Column, levels: Floats) -> Iterator[str]:
    factors = levels[1:] / levels[:-1]
    moves, (fall, rise) = np.abs(np.log(factors)), _MARKET_EXTREMES
    unusual = ((factors < fall) | (factors > rise)) & (moves > _MANY_USUAL_MOVES * np.median(moves))
    if wild := np.flatnonzero(unusual | (moves > np.log(_WILD_FACTOR))).tolist():
        first, dates = wild[0], [span.timeline.spell(index + 1) for index in wild]
        again = f", and again in {', '.join(dates[1:_MOST_JUMPS_NAMED])}" if dates[1:] else ""
        detail = (
            f"the value jumps from {levels[first]:g} to {levels[first + 1]:g} in {dates[0]}{again}."
            " Check for a typing slip, a split, or a change of base or currency."
        )
        yield span.mistake(first + 1, column, detail).detail
