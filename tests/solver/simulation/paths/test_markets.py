import numpy as np
import pytest
from scipy import stats

from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.progress import ignore_progress
from stayfunded.simulation.paths.compiled import compile_strategy
from stayfunded.simulation.paths.markets import RandomMarket
from stayfunded.simulation.paths.scaled_plan import ScaledPlan
from stayfunded.simulation.paths.walk import Walk
from stayfunded.simulation.strategies import FixedStrategy
from tests.solver.questions import fixed, market

LAWS = [
    {"distribution": "normal"},
    {"distribution": "lognormal"},
    {"distribution": "student_t", "degrees_of_freedom": 8},
]


def earned(figures, periods=1, paths=400_000, **weights):
    """A mix's gross returns as [period, path], always on the same shocks."""
    plan = {"initial_wealth": 1, "target_wealth": 1, "years": periods, "market": figures}
    scaled, random = ScaledPlan(validate(Plan, plan)), np.random.default_rng(1)
    mix = FixedStrategy(**fixed(**weights))
    rules = compile_strategy(mix, scaled, None, None, ignore_progress).rules
    walk = Walk(rules, scaled.mortality.scenarios(paths)[0], to_horizon=True, share_to_horizon=1.0)
    source, returns = RandomMarket(scaled.problem.returns), []
    for period in range(periods):
        walk.paths.wealth[:] = 1.0
        walk.advance(source.draw(random, period, period + 1, paths))
        returns.append(walk.paths.wealth.copy())
    return np.array(returns)


@pytest.mark.parametrize("law", LAWS)
def test_mixes_have_the_stated_means_and_covariances(law):
    correlations = np.array([[1, 0, 0.6, -0.3], [0, 1, 0, 0], [0.6, 0, 1, 0], [-0.3, 0, 0, 1]])
    assets = [("a", 0.08, 0.2), ("cash", 0.01, 0), ("b", 0.1, 0.3), ("c", 0.02, 0.05)]
    names, means, volatilities = map(np.array, zip(*assets, strict=True))
    covariance = correlations * np.outer(volatilities, volatilities)
    figures = market(*assets, correlations=correlations.tolist(), **law)
    for mix in [*np.eye(4), np.array([0.5, 0, 0.5, 0]), np.array([0.2, 0.1, 0, 0.7])]:
        returns = earned(figures, **dict(zip(names.tolist(), mix.tolist(), strict=True)))
        assert returns.mean() == pytest.approx(1 + mix @ means, abs=0.002)
        assert returns.std() == pytest.approx(np.sqrt(mix @ covariance @ mix), rel=0.01, abs=1e-12)


def test_any_mix_of_t_assets_is_t_because_they_share_their_scale():
    law = {"distribution": "student_t", "degrees_of_freedom": 3}
    [returns] = earned(market(("a", 0, 0.02), ("b", 0, 0.02), **law), a=0.5, b=0.5)
    mix = stats.t(3, loc=1, scale=0.02 / np.sqrt(2) / np.sqrt(3))
    assert stats.kstest(returns, mix.cdf).pvalue > 0.001


@pytest.mark.parametrize("law", LAWS)
def test_identical_assets_earn_the_same(law):
    twins = market(("a", 0.05, 0.2), ("b", 0.05, 0.2), correlations=[[1, 1]] * 2, **law)
    assert np.abs(earned(twins, a=1) - earned(twins, b=1)).max() < 1e-12


def test_perfect_hedge_has_no_risk():
    hedged = market(("a", 0.05, 0.1), ("b", 0.01, 0.3), correlations=[[1, -1], [-1, 1]])
    assert np.abs(earned(hedged, a=0.75, b=0.25) - 1.04).max() < 1e-12


def test_figures_by_year_apply_in_their_year():
    years = earned(market(("a", [0.1, -0.05], [0, 0.1, 0.2])), periods=4, a=1)
    assert years.mean(axis=1) == pytest.approx([1.1, 0.95, 0.95, 0.95], abs=0.002)
    assert years.std(axis=1) == pytest.approx([0, 0.1, 0.2, 0.2], abs=0.002)
