"""What deflates nominal figures."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import InputError
from stayfunded.history import shiller
from stayfunded.history.cells.dates import spell
from stayfunded.history.columns import titles
from stayfunded.history.columns.column import Column, Need
from stayfunded.history.columns.figures import ENOUGH
from stayfunded.history.columns.titles import mentions
from stayfunded.history.columns.units import is_chained, units_in
from stayfunded.history.questions import ask
from stayfunded.history.returns.levels import jumps, read_amounts
from stayfunded.history.returns.rates import Rates, compounded
from stayfunded.history.returns.span import Span
from stayfunded.history.returns.timeline import Timeline

_IMPOSSIBLE_DEFLATION = 0.8  # a factor from one row to the next; once may be a change of base
_GREATEST_RATE = 25  # typical, in percent
_USUAL_INDEX_MOVE = 0.09  # of its level, in a year. A rate changes by a greater share of itself
_HIGH_INFLATION = 0.15  # a year. Smooth rates that would compound to more are yearly ones
_SMOOTH = 0.8  # their persistence
_CHAINED_RANGE = (99, 130)  # of the typical figure, where the previous period is 100
_STEADY_RISE = 0.65  # an index on one base rises in more than this share of its steps
_CALM = 0.02  # the yearly volatility of consumer prices is less, and that of most assets more


class Deflator(NamedTuple):
    before: Floats | float  # [return]: prices at its start
    after: Floats | float  # and at its end
    description: str
    warnings: tuple[str, ...] = ()


def is_index(column: Column, timeline: Timeline, *, beside_dividends: bool) -> bool:
    """Whether a column of inflation is a price index, not its rate of change."""
    figures, heading = column.figures, column.heading
    if is_chained(column.units):
        return False
    if figures.typical > _GREATEST_RATE and column.shape != "rates":
        return True
    if not figures.is_positive or figures.percent.any() or units_in(heading.title):
        return False
    moves = np.diff(np.log(figures.course))
    size = np.median(np.abs(moves)) * timeline.periods_per_year**0.5 if moves.any() else 0.0
    steady, drifts = bool(size < _USUAL_INDEX_MOVE), figures.is_persistent
    from_one = figures.course[0] == 1 and moves.any() and (drifts or moves.min() > 0)
    # Whatever the title: rates do not climb for years in even steps, or from exactly 1.
    if int(steady) + int(from_one) + int(figures.is_rising) >= 2:
        return True
    if mentions(heading, titles.RATE_OF_CHANGE) and not mentions(heading, titles.LEVEL_WORD):
        return False
    return beside_dividends or figures.is_rising or not moves.any() or (steady and drifts)


def with_lone_gaps_filled(column: Column, timeline: Timeline) -> tuple[Column, list[str]]:
    """A monthly index may skip a month, as the US CPI did in October 2025."""
    values, rows, filled = column.figures.values.copy(), timeline.rows, []
    if timeline.rows_per_year == 12:
        for period in range(1, len(rows) - 1):
            before, value, after = column.figures.values[rows[period - 1 : period + 2]]
            if np.isnan(value) and before > 0 and after > 0:
                values[rows[period]] = np.sqrt(before) * np.sqrt(after)
                filled.append(timeline.spell(period))
    warning = f"{column} has no figure for {', '.join(filled[:5])}, so one was interpolated."
    figures = replace(column.figures, values=values)
    return replace(column, figures=figures), [warning] if filled else []


def by_index(span: Span, column: Column) -> Deflator:
    index = read_amounts(span, Need(column, "level"))
    falls = np.flatnonzero(index[1:] < _IMPOSSIBLE_DEFLATION * index[:-1]).tolist()
    if len(falls) > 1:
        detail = (
            f"the index falls from {index[falls[0]]:g} to {index[falls[0] + 1]:g}, and as steeply"
            " again later. Give its level on one base, not the rate of inflation among levels."
        )
        raise InputError([span.mistake(falls[0] + 1, column, detail)])
    warnings = (*jumps(span, column, index), *_may_be_chained(column))
    return Deflator(index[:-1], index[1:], f"the price index {column}", warnings)


def _may_be_chained(column: Column) -> Iterator[str]:
    figures, (least, greatest) = column.figures, _CHAINED_RANGE
    has_base = re.search(r"\d\d ?= ?100", " ".join(column.heading.layers))
    if len(figures.course) < ENOUGH or has_base or not least < figures.typical < greatest:
        return
    if (np.diff(figures.course) > 0).mean() < _STEADY_RISE and figures.course.min() > 0.95 * least:
        yield (
            f"{column} stays near 100, and was taken as an index on one base. If each figure is"
            ' on the period before, end its title with "(previous period = 100)".'
        )


def may_be_inflation(span: Span, columns: list[Column], gross: Floats) -> Iterator[str]:
    """Of assets that move as consumer prices do, under a title that is not known."""
    if len(columns) < 2 or len(gross) < ENOUGH:
        return
    calm = gross.std(axis=0) * span.timeline.periods_per_year**0.5 < _CALM
    for column in compress(columns, calm & (gross.mean(axis=0) > 1) & ~calm.all()):
        if not any(mentions(column.heading, kind) for kind in (titles.CASH, titles.SECURITY)):
            yield (
                f"{column} was taken as an asset, but rises as calmly as consumer prices. If it is"
                " inflation, name it in the option `inflation`."
            )


def by_rates(span: Span, column: Column, rates: Rates) -> Deflator:
    per_year, fractions = span.timeline.periods_per_year, rates.fractions
    description = f"the rates of inflation in {column}"
    smooth = column.figures.persistence > _SMOOTH
    too_high = smooth and np.nanmean(fractions) * per_year > _HIGH_INFLATION
    yearly = too_high or mentions(column.heading, titles.YEAR_ON_YEAR)
    if is_chained(column.units) and column.units != "period":
        yearly = column.units == "year"
    if per_year == 1 or not yearly:
        return Deflator(1.0, compounded(span, column, 1 + fractions), description)
    compounded(span, column, 1 + fractions)  # refuses impossible ones
    rows = [span.row_of(period, column) for period in range(len(span.timeline.periods))]
    warning = (
        f"The rates in {column} were taken as yearly ones, and spread over each year's periods."
        " That lags the true inflation: a price index is better."
    )
    return Deflator(1.0, (1 + fractions[rows[span.own]]) ** (1 / per_year), description, (warning,))


def by_constant(span: Span, rate: float) -> Deflator:
    factor = (1 + rate) ** (1 / span.timeline.periods_per_year)
    return Deflator(1.0, factor, f"inflation of {rate:.2%} a year")


def within_us_cpi(span: Span) -> Span:
    """The part of a span that the built-in index covers."""
    starts, bases = map(np.array, span.months())
    first, step = shiller.FIRST_MONTH, span.timeline.step
    last = first + len(shiller.monthly().cpi) - 1
    covered = np.flatnonzero((bases >= first) & (bases + step <= last))
    extent = f"The built-in US CPI runs from {spell(first)} to {spell(last)}"
    if not len(covered):
        raise ask(
            "inflation",
            f"{extent}, which misses this history. Give the option `inflation`, or set `basis` to"
            " real if the figures are real already.",
        )
    start, end = int(covered[0]), int(covered[-1]) + 1
    lost = [f"before {spell(starts[start], step)}"] if start else []
    lost += [f"from {spell(starts[end], step)} on"] if end < len(starts) else []
    return span.part(start, end, *(f"{extent}, so the returns {it} were left out." for it in lost))


def by_us_cpi(span: Span) -> Deflator:
    cpi, bases = shiller.monthly().cpi, np.array(span.months()[1]) - shiller.FIRST_MONTH
    warning = (
        "The file has no inflation of its own, so the built-in US CPI was used. That is right only"
        " for figures in US dollars: for others, give the option `inflation`."
    )
    return Deflator(cpi[bases], cpi[bases + span.timeline.step], "the built-in US CPI", (warning,))
