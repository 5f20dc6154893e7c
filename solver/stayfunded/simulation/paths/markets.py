"""The returns that paths meet: drawn at random, or given.

With a root `S` of the covariance, a mix `w` of normal or t assets returns `w . m + |w S| e`, where
`e` has the market's law with mean 0 and variance 1. So one shock a period serves every mix.

A mix of lognormal assets has no such law. They are drawn one by one, as `exp(m + S z)`, where `m`
and `S` are those of the logs and `z` is standard normal.

Where the means are uncertain, what a path's own mean differs by is added to each asset's return.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats
from stayfunded.engines.jit import kernel
from stayfunded.model.problem import Returns
from stayfunded.plans.models.correlations import outer
from stayfunded.simulation.paths.normals import draw_normals

# An eigenvalue of a correlation matrix below this is rounding. Its root would not be negligible,
# and would put risk into a perfect hedge.
_LEAST_EIGENVALUE = 1e-12

# Lognormal returns have E[X_a X_b] > 0, so a ratio to E[X_a] E[X_b] is raised to this.
_LEAST_MOMENT_RATIO = 1e-9

_LEAST_GAMMA = 1e-12  # in single precision, a draw can round to 0

_LEAST_MEAN = 1e-6  # gross: a drawn mean below a total loss has no root

_TILE = 256  # paths: their shocks for 32 assets stay in the first-level cache


class Shocks(NamedTuple):
    """For a run of periods in one regime. A mix earns its scaled shock plus the given returns."""

    standard: NDArray[np.float32]  # [period, path]; no paths where all of the return is given
    given: Floats  # [asset, path], in each of the periods; or empty
    regime: int = -1  # of the moments that scale the shocks
    means: Floats = np.zeros(0)  # [asset]
    root: Floats = np.zeros((0, 0))  # [asset, factor]


NO_SHOCKS = Shocks(np.zeros((0, 0), np.float32), np.zeros((0, 0)))


def given_returns(returns: Floats, runs: int = 1) -> Shocks:
    """One period's gross returns, as [asset, path], for that many like runs of paths."""
    return Shocks(np.zeros((1, 0), np.float32), np.tile(returns, runs) if runs > 1 else returns)


class RandomMarket:
    """Draws returns with the moments and the distribution of `returns`."""

    def __init__(self, returns: Returns) -> None:
        self.returns = returns
        means, covariances = returns.means, returns.covariances
        if returns.distribution == "lognormal":
            ratios = covariances / outer(means)
            covariances = np.log1p(np.maximum(ratios, _LEAST_MOMENT_RATIO - 1))
            means = np.log(means) - _variances(covariances) / 2
        self._centres = np.array(means, order="C")
        self._roots = _roots(covariances)

    def draw(self, generator: np.random.Generator, first: int, end: int, paths: int) -> Shocks:
        """For period `first`, and if that is cheap for all before `end`, which share its regime."""
        returns, key = self.returns, np.uint64(generator.bit_generator.random_raw())
        regime = int(returns.regimes[first])
        centres, root = self._centres[regime], self._roots[regime]
        if returns.distribution == "lognormal":
            logs, shocks = np.empty((len(root), paths)), draw_normals(key, root.shape[1], paths)
            _correlate(shocks, centres, root, logs)
            return given_returns(np.exp(logs, out=logs))._replace(regime=regime)
        shocks = draw_normals(key, end - first, paths)
        if returns.distribution == "student_t":
            freedom = returns.degrees_of_freedom
            halves = generator.standard_gamma(freedom / 2, shocks.shape, np.float32)  # of chi2
            shocks *= np.sqrt((freedom / 2 - 1) / np.maximum(halves, _LEAST_GAMMA))
        return Shocks(shocks, NO_SHOCKS.given, regime, centres, root)

    def correlation_error(self) -> float:
        """How far a drawn correlation is from the stated one, which lognormals may not reach."""
        stated = self.returns.covariances
        drawn = self._roots @ self._roots.transpose(0, 2, 1)
        if self.returns.distribution == "lognormal":
            drawn = np.expm1(drawn) * outer(self.returns.means)
        return float((np.abs(drawn - stated) / outer(_deviations_or_one(stated))).max())


class UncertainMeans:
    """Gives each path yearly means of its own, which are normal around the market's."""

    def __init__(self, returns: Returns, covariance: Floats, periods_per_year: int) -> None:
        """`covariance` is of the yearly means, net of the fee."""
        self._means, self._periods_per_year = returns.means, periods_per_year
        [self._root] = _roots(covariance[None])

    def draw(self, generator: np.random.Generator, paths: int) -> Callable[[Shocks], Shocks]:
        """What moves shocks to the means of a block's paths."""
        errors = self._root @ generator.standard_normal((self._root.shape[1], paths))

        @lru_cache(maxsize=1)
        def shifts_in(regime: int) -> Floats:
            means, per_year = self._means[regime, :, None], self._periods_per_year
            own: Floats = np.maximum(means**per_year + errors, _LEAST_MEAN) ** (1 / per_year)
            return own - means

        def shifted(shocks: Shocks) -> Shocks:
            shifts, given = shifts_in(shocks.regime), shocks.given
            if len(given):
                shifts = given + shifts[:, : given.shape[1]]
            return shocks._replace(given=shifts)

        return shifted


def _roots(covariances: Floats) -> Floats:
    """Roots as [regime, asset, factor], with a factor for each asset that is ever risky.

    The symmetric root exists for a singular matrix, and is unique and continuous, so that two
    similar markets turn the same shocks into similar returns.
    """
    variances = _variances(covariances)
    correlations = covariances / outer(_deviations_or_one(covariances))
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


@kernel
def _correlate(shocks: NDArray[np.float32], centres: Floats, root: Floats, drawn: Floats) -> None:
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
