"""No mix anywhere within the limits does better than the menu's."""

import itertools

import numpy as np
import pytest
from scipy import optimize, special

from stayfunded.engines.menus.frontier import corner_portfolios
from stayfunded.engines.menus.high_risk import high_risk_chains
from tests.solver.plans_to_solve import chances, market, solved, spending

GRID = np.array([(a, b, 40 - a - b) for a in range(41) for b in range(41 - a)]) / 40
LINKED = [[1, 0.4, -0.2], [0.4, 1, 0.1], [-0.2, 0.1, 1]]


@pytest.mark.parametrize(
    ("moments", "caps"),
    [
        ([(0.07, 0.17), (0.03, 0.07), (0.01, 0)], [1, 1, 1]),
        ([(0.07, 0.15), (0.0, 0.45), (0.01, 0)], [1, 1, 1]),
        ([(0.07, 0.15), (0.01, 0.4), (0.03, 0.06)], [0.6, 0.5, 0.7]),
        ([(-0.02, 0.2), (-0.05, 0.35), (0.01, 0)], [1, 1, 1]),
    ],
)
def test_a_search_of_the_whole_simplex_finds_nothing_better(moments, caps):
    limits = {name: {"max": cap} for name, cap in zip("abc", caps, strict=True)}
    assumed = market(*moments, correlations=LINKED)
    policy = solved(spending(3, 4, market=assumed, allocation={"limits": limits}))
    means, deviations = np.array(moments).T
    mixes = GRID[(caps >= GRID).all(axis=1)]
    mean = 1 + mixes @ means
    deviation = np.sqrt(((mixes @ (np.outer(deviations, deviations) * LINKED)) * mixes).sum(axis=1))

    # Each period is checked against the next, so by induction the whole policy is.
    later = np.linspace(0, 12, 2401)
    levels = np.append(0, (later[1:] + later[:-1]) / 2)
    for period in range(4):
        if period == 3:
            rises = np.append(1.0, 0 * later[1:])
        else:
            rises = np.diff(chances(policy, period + 1, later), prepend=0)
        rising = rises > 1e-10
        for wealth in np.array([0.3, 0.55, 0.75, 0.9]) * (4 - period):
            room = wealth * mean[:, None] - 1 - levels[rising]
            best = (
                special.ndtr(room / (wealth * deviation[:, None] + 1e-12)) @ rises[rising]
            ).max()
            # The even cells place a jump up to 0.0025 too low, which flatters the search.
            assert chances(policy, period, [wealth + 0.0025])[0] >= best - 2e-5
            assert chances(policy, period, [wealth])[0] <= best + 2e-3


def random_assets(seed, count):
    """Means, covariance and limits, often with twins, ties, riskless assets or fixed weights."""
    random = np.random.default_rng(seed)
    loadings = random.normal(0.05, 0.1, (count, random.integers(1, count + 2)))
    means = 1 + random.uniform(0, 0.1, count).round(random.choice([2, 6]))
    loadings[random.random(count) < 0.15] = 0
    if random.random() < 0.4:
        loadings[1], means[1] = loadings[0], means[0]
    upper = random.choice([1, 0.5, 0.25], count) if count > 3 else np.ones(count)
    lower = np.minimum(random.choice([0, 0, 0.5 / count], count), upper)
    return means, loadings @ loadings.T, lower, upper


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_the_frontier_matches_a_general_optimiser(seed):
    means, covariance, lower, upper = random_assets(seed, [3, 6, 12, 32][seed % 4])
    corners = corner_portfolios(means, covariance, lower, upper)
    assert corners.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert ((corners >= lower) & (corners <= upper)).all()
    shares = np.linspace(0, 1, 201)[:, None]
    path = np.vstack([corners, *(a + shares * (b - a) for a, b in itertools.pairwise(corners))])
    for risk_tolerance in (0, 0.03, 0.3, 30):

        def cost(weights, risk_tolerance=risk_tolerance):
            return ((weights @ covariance) * weights).sum(-1) / 2 - risk_tolerance * weights @ (
                means - 1
            )

        found = optimize.minimize(
            cost,
            upper / upper.sum(),
            jac=lambda weights, risk_tolerance=risk_tolerance: (
                covariance @ weights - risk_tolerance * (means - 1)
            ),
            bounds=optimize.Bounds(lower, upper),
            constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
            options={"ftol": 1e-13},
        )
        assert cost(path).min() <= found.fun + 1e-6


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow
def test_no_corner_or_edge_beats_the_high_risk_mixes(seed):
    means, covariance, lower, upper = random_assets(seed, [3, 5, 8][seed % 3])
    top = corner_portfolios(means, covariance, lower, upper)[-1]
    shares = np.linspace(0, 1, 400)[:, None]
    chains = high_risk_chains(top, means, covariance, lower, upper)
    menu = np.vstack([top, *(chain[0] + shares * (chain[-1] - chain[0]) for chain in chains)])
    assert ((menu >= lower - 1e-12) & (menu <= upper + 1e-12)).all()

    random, mixes = np.random.default_rng(seed), []
    for _ in range(500):
        order, mix = random.permutation(len(means)), lower.copy()
        for asset in order:
            mix[asset] += min(upper[asset] - mix[asset], 1 - mix.sum())
        mixes.append(mix)
    for mix in [*mixes, *(0.9 * a + 0.1 * b for a, b in itertools.pairwise(mixes))]:
        as_risky = ((menu @ covariance) * menu).sum(axis=1) >= mix @ covariance @ mix * (1 - 1e-5)
        assert (menu[as_risky] @ means).max() >= mix @ means - 3e-4
