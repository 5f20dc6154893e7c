"""A plan's allocation rules as arrays, in the order of the market's assets."""

from dataclasses import replace

import numpy as np

from stayfunded.model.mandate import GroupLimits, Mandate, Trading, VolatilityCap
from stayfunded.plans.models.allocation import NO_LIMIT, AllocationRules, weights_array
from stayfunded.plans.models.market import Market, distinct_years
from stayfunded.plans.returns import yearly_covariances


def mandate_of(
    rules: AllocationRules, market: Market, periods: int, periods_per_year: int
) -> Mandate:
    """The rules for a plan of that many periods."""
    years = np.arange(periods) // periods_per_year
    yearly = yearly_mandate(rules, market, int(years[-1]) + 1)
    return replace(
        yearly,
        stages=yearly.stages[np.minimum(years, len(yearly.stages) - 1)],
        trading=trading_of(rules, periods_per_year),
    )


def yearly_mandate(rules: AllocationRules, market: Market, years: int) -> Mandate:
    """The limits alone, with `stages` by year. It stops early once no list has more to say."""
    assets = market.names
    limits = [rules.limits.get(asset, NO_LIMIT) for asset in assets]
    cap = [] if rules.max_volatility is None else [rules.max_volatility]
    figures = [
        [limit.min for limit in limits],
        [limit.max for limit in limits],
        [group.least for group in rules.groups],
        [group.most for group in rules.groups],
        cap,
        [asset.volatility for asset in market.assets if cap],
    ]
    rows, stage_of_year = distinct_years([figure for kind in figures for figure in kind], years)
    tables = np.hsplit(rows, np.cumsum([len(kind) for kind in figures[:-1]]))
    lower, upper, least, most, caps, volatilities = map(np.ascontiguousarray, tables)

    members = np.array([[asset in it.assets for asset in assets] for it in rules.groups], float)
    covariances = yearly_covariances(market, volatilities) if cap else ()
    listed = [portfolio.weights for portfolio in rules.portfolios or ()]
    mixes = [weights_array(mix, assets) for mix in listed]
    mandate = Mandate(
        lower=lower,
        upper=upper,
        stages=stage_of_year,
        portfolios=np.array(mixes).reshape(len(mixes), len(assets)),
        offered=np.zeros((len(rows), 0), bool),
        grow_surplus=rules.surplus == "growth",
        groups=GroupLimits(members, least, most) if rules.groups else None,
        caps=[VolatilityCap(float(caps[at, 0]), it) for at, it in enumerate(covariances)],
    )
    if not listed:
        return mandate
    # Thirds that are written as 0.3333 may meet a limit as written, or once they sum to 1.
    written = np.array([[mix.get(asset, 0.0) for asset in assets] for mix in listed])
    both = np.array([written, mandate.portfolios])
    offered = [mandate.allows(stage, both).any(axis=0) for stage in range(len(rows))]
    return replace(mandate, offered=np.array(offered))


def trading_of(rules: AllocationRules, periods_per_year: int) -> Trading | None:
    """What restrains a change of portfolio, or None if nothing does."""
    count = len(rules.names)
    every = periods_per_year // (rules.reviews_per_year or periods_per_year)
    step = count if rules.max_step is None or rules.max_step >= count - 1 else rules.max_step
    step_up = rules.max_step_up
    if step_up is not None and step_up >= min(step, count - 1):
        step_up = None
    restrains = every > 1 or step < count or step_up is not None or rules.trading_cost > 0
    return Trading(every, step, rules.trading_cost, step_up) if restrains and count > 1 else None
