"""Columns of returns or of inflation rates, as fractions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import InputError, Mistake
from stayfunded.history.cells.text import shown
from stayfunded.history.columns.column import Column
from stayfunded.history.options import Units
from stayfunded.history.questions import Question
from stayfunded.history.returns.span import Span
from stayfunded.history.returns.timeline import refuse_rows

_GREATEST_GROSS = 100.0  # in one period; more is a price or a slip

# No asset's typical yearly move, or typical gain, is as large as these. Fractions that say so
# are percentages.
_DOUBTFUL_MOVE = 0.45
_DOUBTFUL_GAIN = 0.5
_FEW_ROWS = 6  # too few to have a typical return

# Small stocks and gold have doubled in a year. Among many years with wide swings, that is no slip.
_MANY_YEARS, _WIDE_SWING, _GREATEST_YEAR = 20, 0.1, 2.0

_WAY_OUT = (
    'Set the option `units` to percent, fraction or gross, or end the title with "(%)",'
    ' "(fraction)" or "(gross)". For prices, set `values` to levels.'
)


class Rates(NamedTuple):
    fractions: Floats  # [row of the table]: net, and NaN where there is none
    units: Units


def read_rates(span: Span, columns: list[Column], stated: Units | None) -> dict[Column, Rates]:
    any_percent = any(c.units == "percent" or c.figures.percent.any() for c in columns)
    for column in columns:
        if not (stated or column.units) and (
            doubt := _doubt(span, column, any_percent=any_percent)
        ):
            at = span.table.mistake(doubt[0], column.index, f"{doubt[1]} {_WAY_OUT}")
            raise InputError([Question("/units", at.detail, ("percent", "fraction", "gross"))])
    return {column: _rates(column, column.units or stated or "fraction") for column in columns}


def compounded(span: Span, column: Column, gross: Floats) -> Floats:
    """Each period's gross return, from those of its rows. A day without one is a holiday."""
    periods = span.timeline.periods[span.own]
    refuse_rows(
        _impossible(span, column, gross, [row for period in periods for row in period.rows])
    )
    return np.array([np.nanprod(gross[period.rows]) for period in periods])


def _rates(column: Column, units: Units) -> Rates:
    values, marked = column.figures.values, column.figures.percent
    percent = marked | (units == "percent")
    fractions = values - 1 if units == "gross" else values.copy()
    # Through text, so that 8.3% is exactly 0.083.
    fractions[percent] = [float(f"{value / 100:.15g}") for value in values[percent]]
    return Rates(fractions, "percent" if marked[~np.isnan(values)].all() else units)


def _doubt(span: Span, column: Column, *, any_percent: bool) -> tuple[int, str] | None:
    """The row that makes it unsafe to take bare numbers as fractions, and why.

    What is typical is judged on the whole column, and a lone large number only in the span.
    """
    bare = np.where(column.figures.percent, 0.0, column.figures.values)
    rows = span.timeline.rows
    row = rows[int(np.abs(np.nan_to_num(bare[rows])).argmax())]
    worst, values, per_year = bare[row], bare[~np.isnan(bare)], span.timeline.rows_per_year
    if not abs(worst) > 0:
        return None
    either = f"{worst:g} could be {worst:g}% or, as a fraction, {worst:.1%}"
    if any_percent:
        return row, f"{either}: other returns are marked as percent, and this one is not."
    if values.min() > 0 and 0.9 < np.median(values) < 1.3 and values.max() < 3:
        return row, f"{either}, or a gross return of {worst - 1:.1%}."
    move = np.median(np.abs(values)) * np.sqrt(per_year)
    gain = np.median(values) * per_year
    untypical = len(values) > _FEW_ROWS and values.min() >= 0 and gain > _DOUBTFUL_GAIN
    swings = per_year == 1 and len(values) >= _MANY_YEARS and not column.figures.is_persistent
    great_year = swings and -1 < values.min() < -_WIDE_SWING and worst < _GREATEST_YEAR
    large = (abs(worst) >= 1 and not great_year) or (np.abs(values) >= 1).mean() > 0.25
    if large or move > _DOUBTFUL_MOVE or untypical:
        return row, f"{either}."
    return None


def _impossible(span: Span, column: Column, gross: Floats, rows: list[int]) -> Iterator[Mistake]:
    for row in rows:
        if gross[row] <= 0 or gross[row] > _GREATEST_GROSS:
            detail = (
                f"{shown(span.table.lines[row].cell(column.index))} would be a return of"
                f" {(float(gross[row]) - 1) * 100:g}%. Check the value and the column's units."
            )
            yield span.table.mistake(row, column.index, detail)
