import numpy as np
import pytest

from stayfunded.plans.models.market import Market
from stayfunded.plans.parsing import validate
from stayfunded.plans.returns import returns_of

FUNDS = [
    {"name": "stock", "mean": 0.1, "volatility": 0.2},
    {"name": "bond", "mean": 0.02, "volatility": 0.05},
    {"name": "cash", "mean": -0.01, "volatility": 0},
]
CORRELATIONS = [[1, 0.3, 0], [0.3, 1, 0], [0, 0, 1]]


def returns(periods_per_year=1, periods=1, **market):
    return returns_of(validate(Market, market), periods_per_year, periods)


def test_default_market_is_stock_and_a_riskless_bond():
    default = returns(periods=3)
    assert default.means.tolist() == [[1.083, 1]]
    assert default.covariances.tolist() == [[[0.1753**2, 0], [0, 0]]]
    assert default.regimes.tolist() == [0, 0, 0]


def test_fee_multiplies_gross_returns():
    net = returns(assets=FUNDS, correlations=CORRELATIONS, fee=0.01)
    assert net.means[0] == pytest.approx([1.089, 1.0098, 0.9801])
    assert net.covariances[0, 0] == pytest.approx([0.198**2, 0.3 * 0.198 * 0.0495, 0])


@pytest.mark.parametrize("periods_per_year", [2, 4, 12])
def test_short_periods_compound_to_the_yearly_moments(periods_per_year):
    def moments(periods_per_year):
        period = returns(periods_per_year, assets=FUNDS, correlations=CORRELATIONS, fee=0.01)
        means = period.means[0]
        products = period.covariances[0] + np.outer(means, means)
        return np.vstack([means, products]) ** periods_per_year

    assert moments(periods_per_year) == pytest.approx(moments(1), rel=1e-13)


def test_riskless_asset_stays_exactly_riskless_whatever_its_correlations():
    odd = [[1, -1, 0.9], [-1, 1, 0.9], [0, 0.2, 0]]
    covariances = returns(12, assets=FUNDS, correlations=odd).covariances[0]
    assert not covariances[2].any()
    assert not covariances[:, 2].any()


@pytest.mark.parametrize("correlation", [1, -1])
def test_perfect_correlation_stays_possible_over_months_and_keeps_the_variances(correlation):
    matrix = [[1, correlation], [correlation, 1]]
    covariances = returns(12, assets=FUNDS[:2], correlations=matrix).covariances[0]
    assert np.linalg.eigvalsh(covariances)[0] > -1e-18
    assert np.diag(covariances) == pytest.approx(
        np.diag(returns(12, assets=FUNDS[:2]).covariances[0]), rel=1e-13
    )


def test_figures_by_year_hold_their_last_value_and_equal_years_share_a_regime():
    asset = {"name": "stock", "mean": [0.01, 0.02, 0.01], "volatility": [0.1, 0.1, 0.1, 0.3]}
    by_year = returns(2, 10, assets=[asset])
    assert by_year.regimes.tolist() == [0, 0, 1, 1, 0, 0, 2, 2, 2, 2]
    assert by_year.means[:, 0] ** 2 == pytest.approx([1.01, 1.02, 1.01])


def test_years_after_the_horizon_make_no_regime():
    asset = {"name": "stock", "mean": [0.01, 0.02, 0.03], "volatility": 0.1}
    assert len(returns(periods=2, assets=[asset]).means) == 2
