"""No mix anywhere within the limits does better than the menu's."""

import itertools

import numpy as np
import pytest
from scipy import optimize, special

from stayfunded.engines.menus.high_risk import high_risk_chains
from stayfunded.model.critical_line import corner_portfolios
from stayfunded.model.linear_limits import LinearLimits
from tests.solver.plans_to_solve import chances, market, solved, spending, weights

GRID = np.array([(a, b, 40 - a - b) for a in range(41) for b in range(41 - a)]) / 40
LINKED = [[1, 0.4, -0.2], [0.4, 1, 0.1], [-0.2, 0.1, 1]]


USUAL = [(0.07, 0.17), (0.03, 0.07), (0.01, 0)]
WILD = [(0.07, 0.15), (0.01, 0.4), (0.03, 0.06)]


@pytest.mark.parametrize(
    ("moments", "caps", "pair", "volatility"),
    [
        (USUAL, [1, 1, 1], (0, 1), 1),
        ([(0.07, 0.15), (0.0, 0.45), (0.01, 0)], [1, 1, 1], (0, 1), 1),
        (WILD, [0.6, 0.5, 0.7], (0, 1), 1),
        ([(-0.02, 0.2), (-0.05, 0.35), (0.01, 0)], [1, 1, 1], (0, 1), 1),
        (USUAL, [1, 1, 1], (0.2, 0.7), 1),
        (WILD, [0.6, 0.5, 0.7], (0.4, 0.75), 1),
        (USUAL, [1, 1, 1], (0, 1), 0.09),
        (WILD, [1, 1, 1], (0, 0.8), 0.25),
    ],
)
def test_a_search_of_the_whole_simplex_finds_nothing_better(moments, caps, pair, volatility):
    rules = {"limits": {name: {"max": cap} for name, cap in zip("abc", caps, strict=True)}}
    if pair != (0, 1):
        rules["groups"] = [{"name": "pair", "assets": ["a", "b"], "min": pair[0], "max": pair[1]}]
    if volatility < 1:
        rules["max_volatility"] = volatility
    assumed = market(*moments, correlations=LINKED)
    policy = solved(spending(3, 4, market=assumed, allocation=rules))
    means, deviations = np.array(moments).T

    def risk(mixes):
        return np.sqrt(((mixes @ (np.outer(deviations, deviations) * LINKED)) * mixes).sum(axis=1))

    def allowed(mixes):
        room = [caps - mixes, 1 - mixes[:, 2] - pair[0], pair[1] - 1 + mixes[:, 2]]
        return np.column_stack([*room, volatility - risk(mixes)]).min(axis=1) > -1e-9

    assert allowed(weights(policy, 1, np.linspace(0, 6, 200))).all()
    # With the policy's own corners, since few points of the grid lie on a cap.
    mixes = np.vstack([GRID[allowed(GRID)], policy.table.weights])
    mean = 1 + mixes @ means
    deviation = risk(mixes)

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
    # Round limits about a mix that fits, so that many of them meet in one corner.
    groups = 1.0 * (random.random((random.choice([0, 2, 6]), count)) < 0.4)
    totals = groups @ (lower + (upper - lower) * (1 - lower.sum()) / (upper - lower).sum())
    least = np.floor(4 * totals) / 4 * random.integers(0, 2, len(groups))
    most = np.ceil(4 * totals) / 4
    limits = LinearLimits(groups, np.append(lower, least), np.append(upper, most))
    return means, loadings @ loadings.T, limits


def linear_optimum(gains, limits):
    """By SciPy, which shares nothing with the menus."""
    sums = np.vstack([np.ones(limits.assets), np.eye(limits.assets), limits.groups])
    bounds = optimize.LinearConstraint(sums, [1, *limits.lower], [1, *limits.upper])
    return optimize.milp(-gains, constraints=bounds).x


def assert_within(mixes, limits):
    assert mixes.sum(axis=1) == pytest.approx(1, abs=1e-12)
    values = limits.variables(mixes)
    assert ((values >= limits.lower - 1e-12) & (values <= limits.upper + 1e-12)).all()


@pytest.mark.parametrize("seed", range(60))
def test_no_allowed_direction_improves_on_the_frontier(seed):
    means, covariance, limits = random_assets(seed, [3, 6, 12, 32][seed % 4])
    corners = corner_portfolios(means, covariance, limits)
    assert_within(corners, limits)
    steps = np.diff(corners, axis=0, append=corners[-1:])
    curvatures = np.maximum(((steps @ covariance) * steps).sum(axis=1), 1e-30)
    for tolerance in (0, 0.03, 0.3, 30):
        slopes = ((corners @ covariance - tolerance * means) * steps).sum(axis=1)
        mixes = corners + (-slopes / curvatures).clip(0, 1)[:, None] * steps
        costs = ((mixes @ covariance) * mixes).sum(axis=1) / 2 - tolerance * mixes @ means
        best = mixes[costs.argmin()]
        # The cost is convex, so its tangent bounds how much lower it could be.
        gains = tolerance * (means - 1) - covariance @ best
        assert gains @ (linear_optimum(gains, limits) - best) < 1e-7


@pytest.mark.parametrize("seed", range(32))
@pytest.mark.slow
def test_no_corner_or_edge_beats_the_high_risk_mixes(seed):
    means, covariance, limits = random_assets(seed, [3, 5, 8, 32][seed % 4])
    top = corner_portfolios(means, covariance, limits)[-1]
    shares = np.linspace(0, 1, 400)[:, None]
    chains = high_risk_chains(top, means, covariance, limits)
    menu = np.vstack([top, *(chain[0] + shares * (chain[-1] - chain[0]) for chain in chains)])
    assert_within(menu, limits)
    variances = ((menu @ covariance) * menu).sum(axis=1)

    random, mixes = np.random.default_rng(seed), []
    for _ in range(40):
        mixes.append(limits.best_mix(random.normal(size=len(means))))
        for care in random.choice([0, 0.3, 1], 3):  # toward more variance, and some mean
            noise = 1e-9 * random.normal(size=len(means))
            mixes.append(limits.best_mix(covariance @ mixes[-1] + care * means + noise))
    for mix in [*mixes, *(0.9 * a + 0.1 * b for a, b in itertools.pairwise(mixes))]:
        as_risky = variances >= mix @ covariance @ mix * (1 - 1e-5) - 1e-15
        assert (menu[as_risky] @ means).max() >= mix @ means - 3e-4
