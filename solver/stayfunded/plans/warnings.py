"""What is valid in a plan, but probably not what was meant."""

import re
from collections.abc import Iterator

import numpy as np

from stayfunded.errors import Message
from stayfunded.plans.checks.choices import choice_slips
from stayfunded.plans.checks.death_rates import death_rate_slips
from stayfunded.plans.checks.rounded_dates import rounded_date_slips
from stayfunded.plans.checks.slips import stream_slips
from stayfunded.plans.mandate import mandate_of
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.models.household import DEFAULT_ESSENTIALS_CONFIDENCE, Household
from stayfunded.plans.models.market import Asset, Market, by_year, over_years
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

# No asset earns this mean for long at such a Sharpe ratio, and no shares are this calm. Less is
# asked where no asset has the volatility of shares, since all may then be a month's.
_RISKY_MEAN = 0.03
_HIGH_SHARPE_RATIO = 1.45
_HIGH_SHARPE_RATIO_IF_ALL_CALM = 0.9
_LEAST_FOR_SHARES = 0.07
_SHARES = re.compile(r"stock|equit|shares|s&p", re.IGNORECASE)

# A normal return falls this many deviations below its mean once in a thousand periods.
_RUINOUS_DEVIATIONS = 3.09


def plan_warnings(plan: Plan) -> list[str]:
    """Sentences for whoever wrote the plan. An ordinary plan has none."""
    return [
        *_money_warnings(plan),
        *household_warnings(plan),
        *choice_slips(plan),
        *_setting_warnings(plan),
        *market_warnings(plan.market),
        *_total_loss_warnings(plan),
        *_surplus_warnings(plan),
    ]


def household_warnings(plan: Household) -> list[str]:
    """The warnings that streams and lives earn, whatever is asked of them."""
    return [*stream_slips(plan), *rounded_date_slips(plan), *death_rate_slips(plan)]


def market_warnings(market: Market, *, fitted: bool = False) -> Iterator[str]:
    """The warnings that a market earns on its own. One that was `fitted` has no slips of typing."""
    if market.correlations is None and market.risky.sum() > 1:
        yield Message(
            "correlations_not_given",
            "`market.correlations` is not given, so the risky assets are taken as uncorrelated."
            " That usually overstates diversification, and with it the chance of success.",
        )
    for asset, risky in zip(market.assets, market.risky, strict=True):
        name, means = quoted(asset.name), by_year(asset.mean)
        if max(means) > _HIGH_MEAN or min(means) < _LOW_MEAN:
            mean = max(means) if max(means) > _HIGH_MEAN else min(means)
            yield Message(
                "extreme_mean",
                f"The mean return of {name} is {mean:.1%} a year after inflation, which is extreme."
                " Rates are fractions: 0.05 is 5%.",
                asset=asset.name,
                mean=mean,
            )
        elif not risky and max(means) > _HIGH_RISKLESS_RATE:
            yield Message(
                "high_riskless_mean",
                f"{name} earns {max(means):.1%} a year after inflation with no risk. Check its"
                " `mean` and its `volatility` of 0.",
                asset=asset.name,
                mean=max(means),
            )
        elif not fitted:
            yield from _short_period_volatility(asset, market)
        if (volatility := max(by_year(asset.volatility))) > _HIGH_VOLATILITY:
            yield Message(
                "high_volatility",
                f"The volatility of {name} is {volatility:.0%} a year. Check it: 0.15 is 15%.",
                asset=asset.name,
                volatility=volatility,
            )
    if market.fee > _HIGH_FEE:
        yield Message(
            "high_fee",
            f"The fee is {market.fee:.1%} of the portfolio each year. Check it: 0.0025 is 0.25%.",
            fee=market.fee,
        )


def _short_period_volatility(asset: Asset, market: Market) -> Iterator[str]:
    """A volatility that is too small for its mean, or for shares, may be a day's or a month's."""
    riskless = [max(by_year(it.mean)) for it in market.assets if not any(by_year(it.volatility))]
    all_calm = all(max(by_year(it.volatility)) < _LEAST_FOR_SHARES for it in market.assets)
    sharpe_ratio = _HIGH_SHARPE_RATIO_IF_ALL_CALM if all_calm else _HIGH_SHARPE_RATIO
    for mean, volatility in over_years([asset.mean, asset.volatility]):
        too_good = mean >= _RISKY_MEAN and mean - max([0, *riskless]) > sharpe_ratio * volatility
        too_calm = volatility < _LEAST_FOR_SHARES and _SHARES.search(asset.name)
        if volatility and (too_good or too_calm):
            yield Message(
                "low_volatility",
                f"The `volatility` of {quoted(asset.name)} is only {volatility:.2%}, beside a mean"
                f" of {mean:.1%} a year. It must be yearly too: for a day's figure write"
                f" {volatility * 252**0.5:.3g}, for a week's {volatility * 52**0.5:.3g}, and for a"
                f" month's {volatility * 12**0.5:.3g}. If it is a variance, write"
                f" {volatility**0.5:.3g}.",
                asset=asset.name,
                mean=mean,
                volatility=volatility,
            )
            return


def _money_warnings(plan: Plan) -> Iterator[str]:
    wealth, flows = schedule_of(plan).net_flows
    first_flow = next(iter(flows[0, flows[0] != 0]), 0.0)
    if wealth < 0:
        yield Message(
            "fails_at_once",
            f"The plan fails at once: year 0 is short by {-wealth:,.2f}. A stream starts now unless"
            " it has a `first_year`, and `initial_wealth` is 0 unless it is given.",
            short=-wealth,
        )
    elif wealth == 0 and (first_flow < 0 or (first_flow == 0 and plan.target_wealth)):
        yield Message(
            "nothing_to_invest",
            "There is nothing to invest before money is needed. Check `initial_wealth` and the"
            " dates of the deposits.",
        )
    elif not (plan.target_wealth or plan.goals) and flows.min() >= 0:
        yield Message(
            "cannot_fail",
            "The plan cannot fail: after year 0, no withdrawal exceeds the deposits of its date."
            " Check that each `amount` is per year.",
        )


def _setting_warnings(plan: Plan) -> Iterator[str]:
    if plan.tax_rate and not (plan.withdrawals or plan.goals):
        yield _no_effect("tax_rate", "it applies only to `withdrawals` and `goals`")
    elif plan.tax_rate > _HIGH_TAX_RATE:
        yield Message(
            "high_tax_rate",
            f"`tax_rate` takes {plan.tax_rate:.0%} of each withdrawal. Check it: 0.15 is 15%.",
            tax_rate=plan.tax_rate,
        )
    if plan.essentials_confidence != DEFAULT_ESSENTIALS_CONFIDENCE and not plan.goals:
        yield _no_effect("essentials_confidence", "it only decides when `goals` are paid")
    for goal in plan.goals:
        if goal.importance >= _HIGH_IMPORTANCE:
            yield Message(
                "high_importance",
                f"The goal {quoted(goal.name)} counts {goal.importance:g} times as much as success"
                " itself. Check its `importance`: 0.1 is ten points of the chance of success.",
                goal=goal.name,
                importance=goal.importance,
            )
    if (cost := plan.allocation.trading_cost) > _HIGH_TRADING_COST:
        yield Message(
            "high_trading_cost",
            f"`trading_cost` loses {cost:.0%} of all that is sold. Check it: 0.001 is 0.1%.",
            trading_cost=cost,
        )
    if any(life.improvement_from and not life.improvement for life in plan.lives):
        yield _no_effect("improvement_from", "that life has no `improvement`")
    for rate in {life.improvement for life in plan.lives}:
        if abs(rate) > _HIGH_IMPROVEMENT:
            yield Message(
                "high_improvement",
                f"Death rates change by {abs(rate):.0%} a year. Check `improvement`: 0.01 is 1%.",
                improvement=rate,
            )


def _no_effect(field: str, why: str) -> Message:
    return Message("no_effect", f"`{field}` has no effect: {why}.", field=field)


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
            yield Message(
                "loss_beyond_total",
                f"With `{market.distribution}` returns, {quoted(asset.name)} is volatile enough to"
                " lose more than everything in one period, which no real holding does. Set"
                ' `market.distribution` to "lognormal".',
                asset=asset.name,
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
        yield Message(
            "no_effect",
            '`allocation.surplus` "growth" has no effect: no riskless holding is allowed, so'
            " success is never certain and there is no surplus.",
            field="surplus",
        )
