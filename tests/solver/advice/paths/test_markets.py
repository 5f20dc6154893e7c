import numpy as np
import pytest
from scipy import stats

from stayfunded.advice.paths.markets import RandomMarket
from stayfunded.plans.market import Market
from stayfunded.plans.reading import validate
from stayfunded.plans.translate import returns_of
from tests.solver.advice.questions import market

LAWS = [
    {"distribution": "normal"},
    {"distribution": "lognormal"},
    {"distribution": "student_t", "degrees_of_freedom": 8},
]


def draw(figures, periods=1, paths=400_000):
    source = RandomMarket(returns_of(validate(Market, figures), 1, periods))
    return [returns.copy() for returns in source.draw(np.random.default_rng(1), paths)]


@pytest.mark.parametrize("law", LAWS)
def test_returns_have_the_stated_means_and_covariances(law):
    correlations = np.array([[1, 0, 0.6, -0.3], [0, 1, 0, 0], [0.6, 0, 1, 0], [-0.3, 0, 0, 1]])
    assets = [("a", 0.08, 0.2), ("cash", 0.01, 0), ("b", 0.1, 0.3), ("c", 0.02, 0.05)]
    [returns] = draw(market(*assets, correlations=correlations.tolist(), **law))
    assert returns.mean(axis=1) == pytest.approx([1.08, 1.01, 1.1, 1.02], abs=0.002)
    assert returns.std(axis=1) == pytest.approx([0.2, 0, 0.3, 0.05], rel=0.01, abs=1e-12)
    risky = [0, 2, 3]
    assert np.corrcoef(returns[risky]) == pytest.approx(correlations[risky][:, risky], abs=0.01)


def test_any_mix_of_t_assets_is_t_because_they_share_their_scale():
    law = {"distribution": "student_t", "degrees_of_freedom": 3}
    [returns] = draw(market(("a", 0, 0.2), ("b", 0, 0.2), **law))
    mix = stats.t(3, loc=1, scale=0.2 / np.sqrt(2) / np.sqrt(3))
    assert stats.kstest(returns.mean(axis=0), mix.cdf).pvalue > 0.001


@pytest.mark.parametrize("law", LAWS)
def test_identical_assets_earn_the_same(law):
    [returns] = draw(market(("a", 0.05, 0.2), ("b", 0.05, 0.2), correlations=[[1, 1]] * 2, **law))
    assert np.abs(returns[0] - returns[1]).max() < 1e-12


def test_perfect_hedge_has_no_risk():
    [returns] = draw(market(("a", 0.05, 0.1), ("b", 0.01, 0.3), correlations=[[1, -1], [-1, 1]]))
    assert np.abs([0.75, 0.25] @ returns - 1.04).max() < 1e-12


def test_figures_by_year_apply_in_their_year():
    years = draw(market(("a", [0.1, -0.05], [0, 0.1, 0.2])), periods=4)
    assert [year.mean() for year in years] == pytest.approx([1.1, 0.95, 0.95, 0.95], abs=0.002)
    assert [year.std() for year in years] == pytest.approx([0, 0.1, 0.2, 0.2], abs=0.002)
