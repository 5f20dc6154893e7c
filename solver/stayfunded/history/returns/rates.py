"""Columns of returns or of inflation rates, as fractions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import InputError, Mistake
from stayfunded.history.cells.text import shown
from stayfunded.history.columns import titles
from stayfunded.history.columns.column import Column, listing
from stayfunded.history.columns.figures import ENOUGH
from stayfunded.history.columns.titles import mentions
from stayfunded.history.columns.units import Scale, is_chained
from stayfunded.history.options import Units
from stayfunded.history.questions import ask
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

# Read as percentages, returns that swing would have less than this volatility, and inflation less
# than this size in a year. No market and no country is so still.
_STILL_RETURNS, _STILL_INFLATION = 0.4, 0.2
_DOUBTFUL_INFLATION_SWING = 0.15  # a year, as a fraction

_CHAINED_ROWS_PER_YEAR = {"month": 12, "quarter": 4, "year": 1, "December": 1}


class Rates(NamedTuple):
    fractions: Floats  # [row of the table]: net, and NaN where there is none
    units: Scale
    warnings: tuple[str, ...] = ()


def read_rates(span: Span, columns: list[Column], stated: Units | None) -> dict[Column, Rates]:
    """One file may mix percentages with fractions, so `percent` spares what cannot be that."""
    for column in columns:
        _check_chain(span, column)
    any_percent = any(c.units == "percent" or c.figures.percent.any() for c in columns)
    bare = [column for column in columns if not column.units]
    still = [column for column in bare if _is_too_still_for_percent(span, column)]
    doubts = {c: doubt for c in bare if (doubt := _doubt(span, c, any_percent=any_percent))}
    spared = still if doubts.keys() - still else []
    if doubts and not stated:
        column = next(column for column in doubts if column not in spared)
        row, why = doubts[column]
        choices = ("fraction", "percent") if column in still else ("percent", "fraction")
        at = span.table.mistake(row, column.index, f"{why} {_way_out(choices, spared)}")
        raise ask("units", at.detail, (*choices, "gross"))
    rates = {column: _rates(column, column.units or stated or "fraction") for column in columns}
    for column in still if stated == "percent" else ():
        outcome = (
            'so it was read as fractions. If it is in percent, end its title with "(%)".'
            if spared
            else "but was read so. If it holds fractions, set the option `units` to fraction."
        )
        warning = f"{column} is too small to be in percent, {outcome}"
        rates[column] = _rates(column, "fraction" if spared else "percent", warning)
    return rates


def compounded(span: Span, column: Column, gross: Floats) -> Floats:
    """Each period's gross return, from those of its rows. A day without one is a holiday."""
    periods = span.timeline.periods[span.own]
    refuse_rows(
        _impossible(span, column, gross, [row for period in periods for row in period.rows])
    )
    return np.array([np.nanprod(gross[period.rows]) for period in periods])


def _rates(column: Column, units: Scale, *warnings: str) -> Rates:
    values, marked = column.figures.values, column.figures.percent
    net = values - (100 if is_chained(units) else units == "gross")
    whole = {"fraction": 1, "gross": 1, "basis_points": 10_000}.get(units, 100)
    wholes = np.where(marked, 100, whole)
    scaled = wholes != 1
    # Through text, so that 8.3% is exactly 0.083.
    parts = (values if units == "gross" else net)[scaled] / wholes[scaled]
    net[scaled] = [float(f"{part:.15g}") for part in parts]
    return Rates(net, "percent" if marked[~np.isnan(values)].all() else units, warnings)


def _way_out(choices: tuple[str, str], spared: list[Column]) -> str:
    kept = f" With percent, {listing(spared)} will still be read as fractions." if spared else ""
    return (
        f"Set the option `units` to {', '.join(choices)} or gross, or end the title with"
        f' "(%)", "(fraction)", "(gross)" or "(bps)".{kept} For prices, set `values` to levels.'
    )


def _check_chain(span: Span, column: Column) -> None:
    """Only yearly inflation can be spread over shorter rows."""
    per_year = span.timeline.rows_per_year
    fits = _CHAINED_ROWS_PER_YEAR.get(column.units or "", per_year) == per_year
    if not fits and not (column.units == "year" and column.role == "inflation"):
        raise InputError.at(
            "",
            f"{column} compares each figure with the previous {column.units}, but the rows are"
            f" {span.timeline.frequency}. Give an index on one base, or each row's own change.",
        )


def _is_too_still_for_percent(span: Span, column: Column) -> bool:
    figures, per_year = column.figures, span.timeline.rows_per_year
    if len(figures.course) < ENOUGH or figures.percent.any():
        return False
    if column.role == "inflation":
        return bool(np.abs(figures.course).mean() * per_year < _STILL_INFLATION)
    is_cash = figures.is_persistent or mentions(column.heading, titles.CASH)
    return figures.swings and not is_cash and figures.course.std() * per_year**0.5 < _STILL_RETURNS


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
    erratic = column.role == "inflation" and column.figures.swings and per_year <= 12
    if large or untypical or move > (_DOUBTFUL_INFLATION_SWING if erratic else _DOUBTFUL_MOVE):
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
