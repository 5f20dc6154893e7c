"""What could happen: strategies compared on the same random returns and deaths.

Paths go in blocks of fixed sizes, each drawn from the seed and its own number. So a result depends
on neither the other strategies nor the process, and memory does not grow with the paths.

Some blocks are followed to the horizon, which keeps the figures smooth at ages that few reach. The
paths of the others end at their last death.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, cycle, takewhile

import numpy as np

from stayfunded.engines.contract import Solve
from stayfunded.engines.dispatch import solve
from stayfunded.model.problem import Returns
from stayfunded.plans.models.correlations import among_risky
from stayfunded.plans.returns import returns_of
from stayfunded.plans.warnings import market_warnings, plan_warnings
from stayfunded.progress import Progress, ignore_progress, stage
from stayfunded.simulation.paths.arrays import Rules
from stayfunded.simulation.paths.compiled import compile_strategy
from stayfunded.simulation.paths.markets import RandomMarket, UncertainMeans
from stayfunded.simulation.paths.scaled_plan import ScaledPlan
from stayfunded.simulation.paths.tally import Tally
from stayfunded.simulation.paths.walk import Walk
from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded.simulation.results.simulation import SimulatedStrategy, SimulationResult
from stayfunded.simulation.strategies import Strategy, strategy_warnings

# The blocks' sizes, over and over. They are part of what a seed means. The first is followed to
# the horizon. The others have enough paths to hide the cost of Python between kernels, and few
# enough that a year's shocks stay in the cache.
_TO_HORIZON = 8192
_BLOCKS = (_TO_HORIZON, *[30_720] * 4)
_MONTHLY_BLOCKS = (_TO_HORIZON, *[15_360] * 8)

# Solving a period takes about as long as this many paths do. It only paces the progress.
_PATHS_PER_SOLVE = 10_000

_NOTABLE_CORRELATION_ERROR = 0.01


def simulate(
    request: SimulationRequest, solve: Solve = solve, progress: Progress = ignore_progress
) -> SimulationResult:
    scaled = ScaledPlan(request.plan)
    market = RandomMarket(_drawn_returns(request, scaled))
    warnings = [
        *plan_warnings(request.plan),
        *strategy_warnings(request.strategies, request.plan),
        *_market_warnings(request, market),
    ]
    results, count = [], len(request.strategies)
    for index, strategy in enumerate(request.strategies):
        part = stage(progress, index / count, (index + 1) / count)
        result, own_warnings = _simulate_one(request, strategy, scaled, market, solve, part)
        results.append(result)
        warnings += own_warnings
    return SimulationResult(
        paths=request.paths,
        seed=request.seed,
        strategies=results,
        warnings=list(dict.fromkeys(warnings)),
    )


def _simulate_one(
    request: SimulationRequest,
    strategy: Strategy,
    scaled: ScaledPlan,
    market: RandomMarket,
    solve: Solve,
    progress: Progress,
) -> tuple[SimulatedStrategy, list[str]]:
    solving = _PATHS_PER_SOLVE / (_PATHS_PER_SOLVE + request.paths)
    known = None if any(request.mean_uncertainty.values()) else market.returns
    rules, policy, warnings = compile_strategy(
        strategy, scaled, known, solve, stage(progress, 0, solving)
    )
    exact = policy.now()["success_probability"] if policy else None
    del policy  # the walk needs none of its table
    tally = Tally(strategy, scaled, rules)
    _run(request, scaled, market, rules, tally, stage(progress, solving, 1))
    return tally.result(exact), warnings


def _run(
    request: SimulationRequest,
    scaled: ScaledPlan,
    market: RandomMarket,
    rules: Rules,
    tally: Tally,
    progress: Progress,
) -> None:
    pattern = _MONTHLY_BLOCKS if scaled.terms.periods_per_year == 12 else _BLOCKS
    firsts = [
        *takewhile(lambda first: first < request.paths, accumulate(cycle(pattern), initial=0))
    ]
    sizes = np.diff([*firsts, request.paths]).tolist()
    share_to_horizon = sum(sizes[:: len(pattern)]) / request.paths
    uncertain = _uncertain_means(request, scaled, market.returns)
    for block, (first, paths) in enumerate(zip(firsts, sizes, strict=True)):
        to_horizon = block % len(pattern) == 0
        deaths, returns, means = (
            np.random.default_rng(np.random.SeedSequence(request.seed, spawn_key=(block, use)))
            for use in range(3)
        )
        part = stage(progress, first / request.paths, (first + paths) / request.paths)
        lifetimes = scaled.mortality.draw(deaths, paths)
        shifted = uncertain.draw(means, paths) if uncertain else None
        walk = Walk(rules, lifetimes, to_horizon=to_horizon, share_to_horizon=share_to_horizon)
        for date in scaled.reported_dates:  # a year at a time, so within one regime
            part(walk.date / scaled.periods)
            while walk.date < date and walk.followed:
                shocks = market.draw(returns, walk.date, date, walk.followed)
                walk.advance(shifted(shocks) if shifted else shocks)
            if walk.followed:
                tally.add_date(walk)
        tally.add_end(walk)


def _drawn_returns(request: SimulationRequest, scaled: ScaledPlan) -> Returns:
    """The returns of the second market in the order of the plan's assets, or the plan's own."""
    if request.market is None:
        return scaled.problem.returns
    returns = returns_of(request.market, scaled.terms.periods_per_year, scaled.periods)
    order = [request.market.names.index(asset) for asset in scaled.terms.assets]
    return replace(
        returns,
        means=np.ascontiguousarray(returns.means[:, order]),
        covariances=np.ascontiguousarray(returns.covariances[:, order][:, :, order]),
    )


def _uncertain_means(
    request: SimulationRequest, scaled: ScaledPlan, returns: Returns
) -> UncertainMeans | None:
    market, assets = request.market or request.plan.market, scaled.terms.assets
    deviations = np.array([request.mean_uncertainty.get(asset, 0.0) for asset in assets])
    if not deviations.any():
        return None
    order = [market.names.index(asset) for asset in assets]
    correlations = among_risky(market.correlations, market.risky)[np.ix_(order, order)]
    covariance = correlations * np.outer(deviations, deviations) * (1 - market.fee) ** 2
    return UncertainMeans(returns, covariance, scaled.terms.periods_per_year)


def _market_warnings(request: SimulationRequest, market: RandomMarket) -> Iterator[str]:
    own, drawn = request.plan.market, request.market or request.plan.market
    if request.market is not None:
        yield from (f"In the second market: {warning}" for warning in market_warnings(drawn))
        if own.fee and not drawn.fee:
            yield "The second market has no fee, unlike the plan's. Give it a `fee` if it applies."
    if drawn.distribution == "lognormal" and drawn.risky.sum() > 1:
        yield (
            "Each asset is drawn as lognormal, while `exact_probability` takes a mix of them to be"
            " lognormal itself. The two chances can differ by more than the standard error."
        )
    if (error := market.correlation_error()) > _NOTABLE_CORRELATION_ERROR:
        yield (
            "No lognormal returns have these correlations. Those that are drawn differ from them"
            f" by up to {error:.2f}."
        )
