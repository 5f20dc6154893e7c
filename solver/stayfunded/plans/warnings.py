"""What is valid in a plan, but probably not what was meant."""

from collections.abc import Iterator

import numpy as np

from stayfunded.plans.checks.slips import stream_slips
from stayfunded.plans.mandate import mandate_of
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.models.household import DEFAULT_ESSENTIALS_CONFIDENCE
from stayfunded.plans.models.market import Market, by_year
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of

# Beyond these, a figure is more likely a slip than a view. All are yearly and real.
_HIGH_MEAN = 0.15
_LOW_MEAN = -0.1
_HIGH_RISKLESS_RATE = 0.06
_HIGH_VOLATILITY = 0.6
_HIGH_FEE = 0.03
_HIGH_IMPROVEMENT = 0.03
_HIGH_TAX_RATE = 0.6
_HIGH_TRADING_COST = 0.05
_HIGH_IMPORTANCE = 5  # from here on it is more likely points, or a mark out of ten

# A normal return falls this many deviations below its mean once in a thousand periods.
_RUINOUS_DEVIATIONS = 3.09


def plan_warnings(plan: Plan) -> list[str]:
    """Sentences for whoever wrote the plan. An ordinary plan has none."""
    return [
        *_money_warnings(plan),
        *stream_slips(plan),
        *_setting_warnings(plan),
        *market_warnings(plan.market),
        *_total_loss_warnings(plan),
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
        yield (
            "The plan cannot fail: after year 0, no withdrawal exceeds the deposits of its date."
            " Check that each `amount` is per year."
        )


def _setting_warnings(plan: Plan) -> Iterator[str]:
    if plan.tax_rate and not (plan.withdrawals or plan.goals):
        yield "`tax_rate` has no effect: it applies only to `withdrawals` and `goals`."
    elif plan.tax_rate > _HIGH_TAX_RATE:
        yield f"`tax_rate` takes {plan.tax_rate:.0%} of each withdrawal. Check it: 0.15 is 15%."
    if plan.essentials_confidence != DEFAULT_ESSENTIALS_CONFIDENCE and not plan.goals:
        yield "`essentials_confidence` has no effect: it only decides when `goals` are paid."
    for goal in plan.goals:
        if goal.importance >= _HIGH_IMPORTANCE:
            yield (
                f"The goal {quoted(goal.name)} counts {goal.importance:g} times as much as success"
                " itself. Check its `importance`: 0.1 is ten points of the chance of success."
            )
    if (cost := plan.allocation.trading_cost) > _HIGH_TRADING_COST:
        yield f"`trading_cost` loses {cost:.0%} of all that is sold. Check it: 0.001 is 0.1%."
    if any(life.improvement_from and not life.improvement for life in plan.lives):
        yield "`improvement_from` has no effect: that life has no `improvement`."
    for rate in {life.improvement for life in plan.lives}:
        if abs(rate) > _HIGH_IMPROVEMENT:
            yield f"Death rates change by {abs(rate):.0%} a year. Check `improvement`: 0.01 is 1%."


def _total_loss_warnings(plan: Plan) -> Iterator[str]:
    market, rules = plan.market, plan.allocation
    if market.distribution == "lognormal":
        return
    for asset in market.assets:
        held = [mix.weights.get(asset.name, 0.0) for mix in rules.portfolios or ()]
        limit = rules.limits.get(asset.name)
        weight = min(max(held, default=1.0), max(by_year(limit.max)) if limit else 1.0)
        caps = [max(by_year(group.most)) for group in rules.groups if asset.name in group.assets]
        weight = min([weight, *caps])
        volatility = weight * max(by_year(asset.volatility))
        if rules.max_volatility is not None:
            volatility = min(volatility, max(by_year(rules.max_volatility)))
        spread = volatility / (1 + weight * min(by_year(asset.mean)))
        if _RUINOUS_DEVIATIONS * spread > plan.periods_per_year**0.5:
            yield (
                f"With `{market.distribution}` returns, {quoted(asset.name)} is volatile enough to"
                " lose more than everything in one period, which no real holding does. Set"
                ' `market.distribution` to "lognormal".'
            )


def _surplus_warnings(plan: Plan) -> Iterator[str]:
    if plan.allocation.surplus != "growth":
        return
    mandate = mandate_of(plan.allocation, plan.market, plan.periods, plan.periods_per_year)
    risky = np.array([min(by_year(asset.volatility)) > 0 for asset in plan.market.assets])
    last = mandate.stages[-1]  # certainty is first possible at the end
    if len(mandate.portfolios):
        can_be_safe = not mandate.portfolios[mandate.offered[last]][:, risky].any(axis=1).all()
    else:
        safest = mandate.linear_limits(last).best_mix(-1.0 * risky)
        can_be_safe = safest is not None and not safest[risky].any()
    if not can_be_safe:
        yield (
            '`allocation.surplus` "growth" has no effect: no riskless holding is allowed, so'
            " success is never certain and there is no surplus."
        )
