from datetime import date

import numpy as np
import pytest
from scipy import stats

import stayfunded
from stayfunded.errors import InputError
from stayfunded.history.builtin import builtin_history
from stayfunded.history.calibration import calibrate
from stayfunded.history.model import History
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate


def history(*columns, periods_per_year=1):
    months = np.arange(len(columns[0])) * 12 // periods_per_year
    return History(
        assets=tuple(f"fund {index}" for index in range(len(columns))),
        dates=tuple(date(1900 + month // 12, month % 12 + 1, 1) for month in months),
        returns=1 + np.column_stack(columns),
        periods_per_year=periods_per_year,
    )


def returns_in_a_plan(fit, periods_per_year=1):
    market = fit.model_dump(mode="json")["market"]
    plan = {"years": 1, "target_wealth": 1, "periods_per_year": periods_per_year, "market": market}
    return translate(validate(Plan, plan))[0].returns


@pytest.fixture(scope="module")
def published():
    return calibrate(builtin_history().between(1871, 2019))


def test_builtin_history_gives_the_published_moments(published):
    stock, bond = published.market.assets
    [tests] = published.diagnostics.assets
    assert (published.observations, published.first_year, published.last_year) == (149, 1871, 2019)
    assert (stock.mean, stock.volatility) == pytest.approx((0.08274, 0.17529), abs=5e-6)
    assert (tests.log_mean, tests.log_volatility) == pytest.approx((0.06578, 0.16899), abs=5e-6)
    assert tests.mean_standard_error == pytest.approx(0.17529 / 149**0.5, abs=1e-6)
    assert (stock.name, bond.name, bond.mean, bond.volatility) == ("stock", "bond", 0, 0)
    assert published.warnings == []


def test_builtin_history_gives_the_published_ljung_box_p_values(published):
    tests = published.diagnostics.assets[0].ljung_box
    assert {test.lag: (test.returns, test.logs, test.absolute_logs) for test in tests} == {
        1: pytest.approx((0.928, 0.833, 0.555), abs=5e-4),
        5: pytest.approx((0.113, 0.078, 0.975), abs=5e-4),
    }


def test_normality_test_agrees_with_scipy(published):
    gross = builtin_history().returns[:149, 0]
    normality = published.diagnostics.assets[0].normality
    assert normality.returns == pytest.approx(stats.jarque_bera(gross).pvalue)
    assert normality.logs == pytest.approx(stats.jarque_bera(np.log(gross)).pvalue)
    assert normality.skewness == pytest.approx(stats.skew(gross))


@pytest.mark.parametrize("periods_per_year", [1, 4, 12])
def test_fitted_market_gives_a_plan_the_samples_own_moments(periods_per_year):
    stock, noise = np.random.default_rng(0).normal(0.005, 0.04, (2, 60))
    sample = history(stock, 0.3 * stock + 0.2 * noise, periods_per_year=periods_per_year)
    returns = returns_in_a_plan(calibrate(sample), periods_per_year)
    assert returns.means[0] == pytest.approx(sample.returns.mean(axis=0), rel=1e-10)
    assert returns.covariances[0] == pytest.approx(np.cov(sample.returns.T), rel=1e-9)


def test_standard_error_of_a_monthly_fit_is_the_spread_of_its_yearly_mean():
    samples = np.random.default_rng(0).normal(0.01, 0.04, (4000, 240))
    fit = calibrate(history(samples[0], periods_per_year=12))
    spread = ((1 + samples.mean(axis=1)) ** 12).std()
    assert fit.diagnostics.assets[0].mean_standard_error == pytest.approx(spread, rel=0.1)


def test_constant_column_is_riskless_and_twin_columns_are_accepted():
    stock = np.random.default_rng(0).normal(0.05, 0.15, 40)
    fit = calibrate(history(stock, stock, np.full(40, 0.01)))
    assert fit.market.correlations == [[1, 1, 0], [1, 1, 0], [0, 0, 1]]
    assert not returns_in_a_plan(fit).covariances[0, 2].any()
    assert fit.diagnostics.assets[2].normality is None


def test_more_assets_than_years_still_fit_a_plan():
    fit = calibrate(history(*np.random.default_rng(0).normal(0.05, 0.1, (32, 5))))
    assert returns_in_a_plan(fit).means.shape == (1, 32)


def test_years_bound_the_returns_by_when_they_start():
    monthly = history(np.arange(48) / 1000, periods_per_year=12)
    assert monthly.between(1901, 1902).returns[[0, -1], 0] == pytest.approx([1.012, 1.035])
    assert calibrate(monthly.between(1800, 2100)).observations == 48


def test_short_sample_is_warned_of():
    [warning] = calibrate(builtin_history().between(2000, 2009)).diagnostics.warnings
    assert "short: 10 years" in warning


def test_trending_returns_put_independence_in_doubt():
    fit = calibrate(history(0.05 + 0.1 * np.sin(np.arange(80) / 5)))
    assert "autocorrelated" in fit.diagnostics.warnings[0]
    assert fit.diagnostics.warnings[0] in fit.warnings


def test_autocorrelated_months_are_given_the_volatility_of_their_whole_years():
    months = np.convolve(np.random.default_rng(0).normal(0, 0.02, 601), [1, 1], "valid")
    fit = calibrate(history(months, periods_per_year=12))
    whole, fitted = (1 + months).reshape(50, 12).prod(axis=1).std(ddof=1), fit.market.assets[0]
    assert f"{whole:.1%}, against the {fitted.volatility:.1%}" in fit.diagnostics.warnings[0]


def test_spells_of_volatility_put_independence_in_doubt():
    shocks = np.random.default_rng(1).normal(size=200)
    fit = calibrate(history(shocks * np.repeat([0.02, 0.2], 100)))
    assert "spells" in fit.diagnostics.warnings[-1]


@pytest.mark.parametrize(
    ("years", "pointer", "words"),
    [
        ((2030, None), "/first_year", "1871 to 2022"),
        ((None, 30), "/last_year", "1871 to 2022"),
        ((2000, 1990), "/last_year", "Swap"),
        ((2000, 2000), "/first_year", "more years"),
    ],
)
def test_years_that_leave_too_little_are_refused(years, pointer, words):
    with pytest.raises(InputError, match=words) as caught:
        stayfunded.calibrate(first_year=years[0], last_year=years[1])
    assert caught.value.errors[0].pointer == pointer


def test_fit_that_no_plan_would_take_is_refused():
    with pytest.raises(InputError, match="Check its units"):
        calibrate(history([8.0, 12.0, 3.0]))
