"""Random gross returns, asset by asset.

With independent standard normals `z` and a root `S` of the covariance:

    normal      X = m + S z
    student_t   X = m + S z * sqrt((d - 2) / chi2(d)), with one chi-square for all assets
    lognormal   X = exp(m + S z), where m and S are those of the logs
"""

from collections.abc import Iterator

import numpy as np

from stayfunded.advice.paths.normals import fill_normals
from stayfunded.arrays import Floats
from stayfunded.jit import kernel
from stayfunded.problem import Returns

# An eigenvalue of a correlation matrix below this is rounding. Its root would not be negligible,
# and would put risk into a perfect hedge.
_LEAST_EIGENVALUE = 1e-12

# Lognormal returns have E[X_a X_b] > 0, so a ratio to E[X_a] E[X_b] is raised to this.
_LEAST_MOMENT_RATIO = 1e-9

_TILE = 256  # paths: their shocks for 32 assets stay in the first-level cache


class RandomMarket:
    """Draws returns with the moments and the distribution of `returns`."""

    def __init__(self, returns: Returns) -> None:
        self.returns = returns
        means, covariances = returns.means, returns.covariances
        if returns.distribution == "lognormal":
            ratios = covariances / _outer(means)
            covariances = np.log1p(np.maximum(ratios, _LEAST_MOMENT_RATIO - 1))
            means = np.log(means) - _variances(covariances) / 2
        self._centres = means
        self._roots = _roots(covariances)

    def draw(self, generator: np.random.Generator, paths: int) -> Iterator[Floats]:
        """Each period's returns as [asset, path], in an array that the next period reuses."""
        returns = self.returns
        _, assets, factors = self._roots.shape
        shocks, drawn = np.empty((factors, paths)), np.empty((assets, paths))
        keys = generator.integers(2**64, size=len(returns.regimes), dtype=np.uint64)
        for regime, key in zip(returns.regimes, keys, strict=True):
            fill_normals(shocks, key)
            if returns.distribution == "student_t":
                freedom = returns.degrees_of_freedom
                shocks *= np.sqrt((freedom - 2) / generator.chisquare(freedom, paths))
            _correlate(shocks, self._centres[regime], self._roots[regime], drawn)
            if returns.distribution == "lognormal":
                np.exp(drawn, out=drawn)
            yield drawn

    def correlation_error(self) -> float:
        """How far a drawn correlation is from the stated one, which lognormals may not reach."""
        stated = self.returns.covariances
        drawn = self._roots @ self._roots.transpose(0, 2, 1)
        if self.returns.distribution == "lognormal":
            drawn = np.expm1(drawn) * _outer(self.returns.means)
        return float((np.abs(drawn - stated) / _outer(_deviations_or_one(stated))).max())


def _roots(covariances: Floats) -> Floats:
    """Roots as [regime, asset, factor], with a factor for each asset that is ever risky.

    The symmetric root exists for a singular matrix, and is unique and continuous, so that two
    similar markets turn the same shocks into similar returns.
    """
    variances = _variances(covariances)
    correlations = covariances / _outer(_deviations_or_one(covariances))
    eigenvalues, vectors = np.linalg.eigh(correlations)
    eigenvalues[eigenvalues < _LEAST_EIGENVALUE] = 0.0
    roots = (vectors * np.sqrt(eigenvalues)[:, None, :]) @ vectors.transpose(0, 2, 1)
    roots = roots[:, :, variances.any(axis=0)]
    # Dropping a negative eigenvalue must not change the variances.
    lengths = np.linalg.norm(roots, axis=2)
    return np.ascontiguousarray(
        roots * (np.sqrt(variances) / (lengths + (lengths == 0)))[..., None]
    )


def _variances(covariances: Floats) -> Floats:
    return covariances.diagonal(axis1=1, axis2=2)


def _deviations_or_one(covariances: Floats) -> Floats:
    variances = _variances(covariances)
    return np.where(variances > 0, np.sqrt(variances), 1.0)


def _outer(rows: Floats) -> Floats:
    return rows[:, :, None] * rows[:, None, :]


@kernel
def _correlate(shocks: Floats, centres: Floats, root: Floats, drawn: Floats) -> None:
    for first in range(0, drawn.shape[1], _TILE):
        for asset in range(len(centres)):
            tile, centre = drawn[asset, first : first + _TILE], centres[asset]
            for path in range(len(tile)):
                tile[path] = centre
            for factor in range(len(shocks)):
                loading, shock = root[asset, factor], shocks[factor, first : first + _TILE]
                if loading != 0.0:
                    for path in range(len(tile)):
                        tile[path] += loading * shock[path]
