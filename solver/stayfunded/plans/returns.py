"""A market's yearly figures as the moments of gross returns over one period.

With p periods a year, gross returns X compound to the yearly moments:
E[X] = E[X_year] ** (1/p) and E[X_a X_b] = E[X_a,year X_b,year] ** (1/p).
"""

from collections.abc import Iterator

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.errors import Mistake
from stayfunded.model.problem import Returns
from stayfunded.plans.limits import MAX_YEARS
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.models.correlations import among_risky, nearest_possible, outer
from stayfunded.plans.models.market import Market, distinct_years


def returns_of(market: Market, periods_per_year: int, periods: int) -> Returns:
    """The market's returns in each period, net of its fee."""
    years = np.arange(periods) // periods_per_year
    means, covariances, regime_of_year = _yearly_moments(market, int(years[-1]) + 1)
    if periods_per_year > 1:
        # The formula above, in a form that keeps a riskless asset's covariances exactly 0.
        products = outer(means)
        ratios = np.maximum(covariances / products, np.nextafter(-1, 0))
        covariances = products ** (1 / periods_per_year) * np.expm1(
            np.log1p(ratios) / periods_per_year
        )
        means = means ** (1 / periods_per_year)
    if market.correlations is not None:
        covariances = nearest_possible(covariances)
    return Returns(
        means=means,
        covariances=covariances,
        regimes=regime_of_year[np.minimum(years, len(regime_of_year) - 1)],
        distribution=market.distribution,
        degrees_of_freedom=market.degrees_of_freedom or 0.0,
    )


def yearly_covariances(market: Market, volatilities: Floats) -> Floats:
    """[row, asset, asset]: the covariances before the fee, for rows of the assets' volatilities."""
    return nearest_possible(_covariances(market, volatilities))


def compounding_mistakes(market: Market, periods_per_year: int) -> Iterator[Mistake]:
    """Pairs of assets with E[X_a X_b] <= 0, which has no root. Pointers are the market's."""
    if periods_per_year == 1 or market.correlations is None:
        return
    means, covariances, _ = _yearly_moments(market, MAX_YEARS + 1)
    for row, column in np.argwhere(np.tril((covariances + outer(means) <= 0).any(axis=0))):
        yield Mistake(
            f"/correlations/{row}/{column}",
            f"No returns over short periods compound to so negative a correlation between assets"
            f" as volatile as {quoted(market.names[row])} and {quoted(market.names[column])}."
            " Move it towards 0, or set `periods_per_year` to 1.",
        )


def _yearly_moments(market: Market, years: int) -> tuple[Floats, Floats, Integers]:
    """Means and covariances of yearly gross returns by regime, and each listed year's regime."""
    figures = [asset.mean for asset in market.assets]
    figures += [asset.volatility for asset in market.assets]
    distinct, regime_of_year = distinct_years(figures, years)
    assets, kept = len(market.assets), 1 - market.fee
    covariances = _covariances(market, distinct[:, assets:] * kept)
    return (1 + distinct[:, :assets]) * kept, covariances, regime_of_year


def _covariances(market: Market, volatilities: Floats) -> Floats:
    correlations = among_risky(market.correlations, market.risky)
    correlations = (correlations + correlations.T) / 2
    np.fill_diagonal(correlations, 1)
    return correlations * outer(volatilities)
