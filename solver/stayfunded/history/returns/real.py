"""The chosen columns as real returns, with an account of how they were read."""

from datetime import date

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.history.cells.numbers import has_two_readings
from stayfunded.history.cells.text import shown
from stayfunded.history.columns import titles
from stayfunded.history.columns.choosing import Choice, Source
from stayfunded.history.columns.column import Column, Need, listing
from stayfunded.history.columns.titles import mentions
from stayfunded.history.model import History
from stayfunded.history.options import Basis, ReadingOptions
from stayfunded.history.questions import ask
from stayfunded.history.returns import account, inflation
from stayfunded.history.returns.days import missing_returns, stale_levels
from stayfunded.history.returns.levels import jumps, read_amounts
from stayfunded.history.returns.payouts import paid_in_each_period
from stayfunded.history.returns.rates import Rates, compounded, read_rates
from stayfunded.history.returns.span import Span, read_span
from stayfunded.history.returns.timeline import Timeline, read_timeline
from stayfunded.history.tables.table import Table

# Cash has not earned this much a year for long, and nothing else moves as smoothly.
_GREATEST_CASH_RETURN = 0.12
_SMOOTH = 0.85
_LATE_IN_THE_MONTH = 25


def real_history(table: Table, choice: Choice, options: ReadingOptions) -> History:
    sources, own = choice.sources, choice.inflation
    nominal = [_basis(source, choice, options) == "nominal" for source in sources]
    if not any(nominal):
        _check_inflation_is_needless(sources, options)
    own = own if any(nominal) else None
    figures = [source.column.figures for source in sources]
    filled = np.any([~np.isnan(each.values) | each.garbled for each in figures], axis=0)
    timeline = read_timeline(table, filled, options)
    warnings = [*table.warnings, *choice.warnings]

    needs = [need for source in sources for need in source.needs]
    paying = any(source.payouts for source in sources)
    indexed = own is not None and inflation.is_index(own, timeline, beside_dividends=paying)
    if own and indexed:
        own, filled_in = inflation.with_lone_gaps_filled(own, timeline)
        warnings += filled_in
    needs += [Need(own, "level" if indexed else "rate")] if own else []
    _check_decimal_mark(table, needs)
    span = read_span(table, timeline, needs, _is_opening(timeline, choice), options)
    if any(nominal) and not own and options.inflation is None:
        span = inflation.within_us_cpi(span)

    rates = read_rates(span, [need.column for need in needs if need.kind == "rate"], options.units)
    returns = np.column_stack(
        [_gross(span, source, rates, options, warnings) for source in sources]
    )
    if not choice.inflation and options.inflation is None and not options.columns:
        warnings += inflation.may_be_inflation(span, [s.column for s in sources], returns)
    deflator = _deflator(span, own, rates, options) if any(nominal) else None
    if deflator:
        returns[:, nominal] = (returns[:, nominal].T * deflator.before / deflator.after).T
    reading = account.Reading(span, choice, nominal, rates, deflator, options)
    return History(
        assets=tuple(source.name for source in sources),
        dates=tuple(date(month // 12, month % 12 + 1, 1) for month in span.months()[0]),
        returns=returns,
        periods_per_year=timeline.periods_per_year,
        from_prices=len(sources) == 1 and sources[0].payouts is not None,
        titles=tuple(source.column.label for source in sources),
        warnings=(*warnings, *span.warnings, *reading.warnings()),
        read_as=tuple(reading.sentences()),
    )


def _basis(source: Source, choice: Choice, options: ReadingOptions) -> Basis:
    deflatable = choice.inflation or options.inflation is not None or source.values == "levels"
    return options.basis or source.column.basis or ("nominal" if deflatable else "real")


def _check_inflation_is_needless(sources: list[Source], options: ReadingOptions) -> None:
    """A word that may be part of a name does not overrule an option."""
    doubtful = [source.column for source in sources if source.column.basis_in_doubt]
    if doubtful and options.inflation is not None and not options.basis:
        raise ask(
            "basis",
            f'The option `inflation` is for nominal figures, but the file says "real" of'
            f" {listing(doubtful)}. If that is only part of a name, set the option `basis` to"
            " nominal.",
            ["nominal", "real"],
        )


def _check_decimal_mark(table: Table, needs: list[Need]) -> None:
    for column in (need.column for need in needs if not need.column.decimal):
        for row, cell in enumerate(table.cells(column.index)):
            if has_two_readings(cell):
                detail = (
                    f"{shown(cell)} could have decimals or thousands, and no other number shows"
                    " which. Set the option `decimal` to point or comma."
                )
                at = table.mistake(row, column.index, detail)
                raise ask("decimal", at.detail, ("point", "comma"))


def _is_opening(timeline: Timeline, choice: Choice) -> bool:
    """Whether a row's level is that at the start of its period, as in Shiller's data."""
    levels = [source for source in choice.sources if source.values == "levels"]
    if not levels or timeline.is_reduced or not timeline.periods:
        return False
    stamp, step = timeline.periods[0].stamp, timeline.step
    dividend = next((source.payouts.dividend for source in levels if source.payouts), None)
    if dividend and (choice.inflation or any(c.role == "inflation" for c in choice.unused)):
        return True
    closing = any(mentions(source.column.heading, titles.CLOSE) for source in levels)
    if closing or stamp.day >= _LATE_IN_THE_MONTH:
        return False
    if dividend and (step == 1 or not abs(dividend.figures.values[timeline.rows[-1]]) > 0):
        return True
    return step > 1 and stamp.last % step == 0


def _gross(
    span: Span,
    source: Source,
    rates: dict[Column, Rates],
    options: ReadingOptions,
    warnings: list[str],
) -> Floats:
    """An asset's returns as the file has them, real or nominal."""
    column = source.column
    if source.values == "levels":
        levels, paid = read_amounts(span, Need(column, "level")), np.zeros(1)
        warnings += [*jumps(span, column, levels), *stale_levels(span, column)]
        if payouts := source.payouts:
            paid, doubts = paid_in_each_period(span, column, payouts, levels, options.dividends)
            warnings += doubts
        return (levels[1:] + paid) / levels[:-1]
    fractions = rates[column].fractions
    if options.values is None:
        _check_is_no_yield(span, column, fractions)
    if source.risk_free:
        fractions = fractions + rates[source.risk_free].fractions
    with np.errstate(over="ignore"):
        gross = np.exp(fractions) if source.values == "log_returns" else 1 + fractions
    warnings += missing_returns(span, column, gross)
    return compounded(span, column, gross)


def _check_is_no_yield(span: Span, column: Column, fractions: Floats) -> None:
    per_year = span.timeline.rows_per_year
    yearly = float(np.nanmean(fractions)) * per_year
    greatest = _GREATEST_CASH_RETURN * (2 if per_year == 1 else 1)
    if column.figures.persistence > _SMOOTH and yearly > greatest:
        raise ask(
            "values",
            f"As returns, {column} would earn {yearly:.0%} a year with hardly a swing. It looks"
            " like a yield or a running total, and those are not returns. Leave it out with"
            " `columns`, or set the option `values` to say what it holds.",
            ["returns", "levels"],
        )


def _deflator(
    span: Span, own: Column | None, rates: dict[Column, Rates], options: ReadingOptions
) -> inflation.Deflator:
    if own and own in rates:
        return inflation.by_rates(span, own, rates[own])
    if own:
        return inflation.by_index(span, own)
    if isinstance(options.inflation, float):
        return inflation.by_constant(span, options.inflation)
    return inflation.by_us_cpi(span)
