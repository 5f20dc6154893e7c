"""What is valid in a plan, but probably not what was meant."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from stayfunded.plans.market import Market, by_year
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.model import Plan
from stayfunded.plans.schedule import schedule_of
from stayfunded.plans.streams import ENDS, written

# Beyond these, a figure is more likely a slip than a view. All are yearly and real.
_HIGH_MEAN = 0.15
_LOW_MEAN = -0.1
_HIGH_RISKLESS_RATE = 0.06
_HIGH_VOLATILITY = 0.6
_HIGH_FEE = 0.03
_HIGH_GROWTH = 0.1
_LATE_AGE = 90  # few start a stream, or are still saving, at this age
_RETIREMENT_AGES = (50, 75)


def plan_warnings(plan: Plan) -> list[str]:
    """Sentences for whoever wrote the plan. An ordinary plan has none."""
    return [
        *_money_warnings(plan),
        *_stream_warnings(plan),
        *market_warnings(plan.market),
        *_surplus_warnings(plan),
    ]


def market_warnings(market: Market) -> Iterator[str]:
    """The warnings that a market earns on its own."""
    if market.correlations is None and market.risky.sum() > 1:
        yield (
            "`market.correlations` is not given, so the risky assets are taken as uncorrelated."
            " That usually overstates diversification, and with it the chance of success."
        )
    for asset, risky in zip(market.assets, market.risky, strict=True):
        name, means = quoted(asset.name), by_year(asset.mean)
        if max(means) > _HIGH_MEAN or min(means) < _LOW_MEAN:
            mean = max(means) if max(means) > _HIGH_MEAN else min(means)
            yield (
                f"The mean return of {name} is {mean:.1%} a year after inflation, which is extreme."
                " Rates are fractions: 0.05 is 5%."
            )
        elif not risky and max(means) > _HIGH_RISKLESS_RATE:
            yield (
                f"{name} earns {max(means):.1%} a year after inflation with no risk. Check its"
                " `mean` and its `volatility` of 0."
            )
        if (volatility := max(by_year(asset.volatility))) > _HIGH_VOLATILITY:
            yield f"The volatility of {name} is {volatility:.0%} a year. Check it: 0.15 is 15%."
    if market.fee > _HIGH_FEE:
        yield f"The fee is {market.fee:.1%} of the portfolio each year. Check it: 0.0025 is 0.25%."


def _money_warnings(plan: Plan) -> Iterator[str]:
    wealth, flows = schedule_of(plan).net_flows
    first_flow = next(iter(flows[0, flows[0] != 0]), 0.0)
    if wealth < 0:
        yield (
            f"The plan fails at once: year 0 is short by {-wealth:,.2f}. A stream starts now unless"
            " it has a `first_year`, and `initial_wealth` is 0 unless it is given."
        )
    elif wealth == 0 and (first_flow < 0 or (first_flow == 0 and plan.target_wealth)):
        yield (
            "There is nothing to invest before money is needed. Check `initial_wealth` and the"
            " dates of the deposits."
        )
    elif not (plan.target_wealth or plan.goals) and flows.min() >= 0:
        yield "The plan cannot fail: after year 0, no withdrawal exceeds the deposits of its date."


def _stream_warnings(plan: Plan) -> Iterator[str]:
    horizon = plan.periods / plan.periods_per_year
    for span in schedule_of(plan).all_spans:
        stream = span.stream
        name = quoted(stream.name) if stream.name else span.pointer
        if span.over:
            *_, (field, when) = stream.dates().items()
            yield (
                f"The stream {name} is left out: with `{field}` {written(when)} it is over before"
                " the plan starts. Remove it, or correct that."
            )
            continue
        if abs(stream.growth) > _HIGH_GROWTH:
            yield (
                f"The stream {name} changes by {stream.growth:.0%} a year after inflation, counted"
                " from now. Check its `growth`: 0.02 is 2%."
            )
        if span.sign < 0 and span.last is None and plan.years is None and not plan.lives:
            yield (
                f"The stream {name} has no end, so it stops with the last dated flow, in year"
                f" {horizon:g}. Give `last_year`, `years` or `lives` if it should go on."
            )
        for field, year in stream.dates(("first_year", "last_year", "year")).items():
            assert not isinstance(year, dt.date)
            if (span.sign > 0 or field not in ENDS) and _looks_like_age(plan, year):
                yield (
                    f"The stream {name} has `{field}` {year:g}, when the first life is"
                    f" {schedule_of(plan).lifetimes[0].age + year:g}. If {year:g} is an age, use"
                    f" `{field.replace('year', 'age')}`."
                )


def _looks_like_age(plan: Plan, year: float) -> bool:
    if not plan.lives:
        return False
    age, (earliest, latest) = schedule_of(plan).lifetimes[0].age, _RETIREMENT_AGES
    return max(age, earliest) <= year <= latest and age + year >= _LATE_AGE


def _surplus_warnings(plan: Plan) -> Iterator[str]:
    if plan.allocation.surplus != "growth":
        return
    mandate = plan.allocation.mandate(plan.market.names, plan.periods, plan.periods_per_year)
    risky = np.array([min(by_year(asset.volatility)) > 0 for asset in plan.market.assets])
    if len(mandate.portfolios):
        can_be_safe = not mandate.portfolios[:, risky].any(axis=1).all()
    else:
        can_be_safe = (
            not mandate.lower[-1, risky].any() and mandate.upper[-1, ~risky].sum() > 1 - 1e-12
        )
    if not can_be_safe:
        yield (
            '`allocation.surplus` "growth" has no effect: no riskless holding is allowed, so'
            " success is never certain and there is no surplus."
        )
