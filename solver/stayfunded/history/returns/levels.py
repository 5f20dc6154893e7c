"""Returns from prices or an index: (level[t+1] + dividend) / level[t]."""

from collections.abc import Iterator

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import InputError, Mistake
from stayfunded.history.cells.text import shown
from stayfunded.history.columns.column import Column
from stayfunded.history.options import DividendBasis
from stayfunded.history.questions import Question
from stayfunded.history.returns.span import Need, Span
from stayfunded.history.returns.timeline import refuse_rows

_SMALLEST, _LARGEST = 1e-30, 1e30  # keep every ratio finite

# A stock market's yearly dividend yield lies between these, which tells a month's dividend from
# a yearly rate in all but a narrow band.
_LEAST_YIELD = 0.008
_GREATEST_YIELD = 0.12
_SUSPICIOUS_YIELDS = 100  # the greatest over the least, where a yield was given for an amount

# From one period to the next, a factor beyond the first suggests a split or a slip. So does one
# beyond any month of the US market, if it is many times the series' usual move.
_WILD_FACTOR = 2.5
_MARKET_EXTREMES = (0.68, 1.55)
_MANY_USUAL_MOVES = 10
_MOST_JUMPS_NAMED = 3


def read_amounts(span: Span, need: Need) -> Floats:
    """Levels for every period, or dividends for those that have a return."""
    column, figures = need.column, span.figures(need)
    periods = range(len(figures))[slice(None) if need.kind == "level" else span.own]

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


def paid_in_each_period(
    span: Span, column: Column, prices: Floats, stated: DividendBasis | None
) -> tuple[Floats, list[str]]:
    """The dividends, and any warnings about them."""
    dividends = read_amounts(span, Need(column, "dividend"))
    yields = dividends / prices[:-1]
    warnings = list(_dividend_warnings(span, column, yields))
    if not _is_yearly_rate(span, column, yields, stated):
        return dividends, warnings
    if stated is None:
        warnings.append(
            "The dividends are too large to be one period's, so they were read as yearly rates."
            " Set the option `dividends` to per_period if that is wrong."
        )
    return dividends / span.timeline.periods_per_year, warnings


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


def _is_yearly_rate(
    span: Span, column: Column, yields: Floats, stated: DividendBasis | None
) -> bool:
    per_year, usual = span.timeline.periods_per_year, float(yields.mean())
    if per_year == 1:
        return False
    if stated:
        return stated == "per_year"
    if usual < _LEAST_YIELD or (yields == 0).mean() > 0.5:
        return False
    if usual * per_year > _GREATEST_YIELD:
        return True
    detail = (
        f"the dividends average {usual:.1%} of the price, which could be what each period paid or"
        " a yearly rate. Set the option `dividends` to per_period or per_year."
    )
    at = span.mistake(0, column, detail)
    raise InputError([Question("/dividends", at.detail, ("per_period", "per_year"))])


def _dividend_warnings(span: Span, column: Column, yields: Floats) -> Iterator[str]:
    paid = yields[yields > 0]
    if 0.9 * len(yields) < len(paid) < len(yields):
        detail = "the dividend is 0. If that stands for missing data, the return is too low."
        yield span.mistake(int(yields.argmin()) + (not span.opening), column, detail).detail
    if len(paid) and paid.max() > _SUSPICIOUS_YIELDS * paid.min():
        yield (
            f"The dividends range from {100 * paid.min():.2g}% to {100 * paid.max():.3g}% of the"
            " price. Check that they are amounts in the price's units, not yields."
        )
