"""Each regime's menu: the only mixes that can be best, as positions on a line.

More wealth never hurts, so of all mixes with one volatility only that of highest mean matters.
Those form a few chains of straight segments, safest first. A listed portfolio is a chain of one
vertex. Along a chain, position is distance in the plane of mean and volatility.
"""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.engines.menus.frontier import capped_frontier, up_to_cap, variances_of
from stayfunded.engines.menus.high_risk import high_risk_chains
from stayfunded.engines.menus.surplus import surplus_ladder, surplus_path
from stayfunded.model.critical_line import corner_portfolios
from stayfunded.model.linear_limits import SAME_WEIGHT, LinearLimits
from stayfunded.model.mandate import Mandate, VolatilityCap
from stayfunded.model.problem import Problem

# Keeps chains apart, and corners of all but equal moments distinct in single precision.
_CHAIN_GAP = 1 / 128
_LEAST_STEP = 1e-6


class Menu(NamedTuple):
    """Vertices as table.py describes them, with the moments of their assets."""

    knots: Floats
    joined: Flags
    portfolios: Integers
    weights: Floats
    surplus_start: float  # where the choices end and the surplus path begins, or -1
    means: Floats
    covariance: Floats


def build_menus(problem: Problem) -> tuple[list[Menu], Integers]:
    """One menu for each pairing of market figures and limits, and which applies in each period."""
    returns, mandate = problem.returns, problem.mandate
    skewed = returns.distribution == "lognormal"
    stages = len(mandate.lower)
    pairings, regimes = np.unique(returns.regimes * stages + mandate.stages, return_inverse=True)
    menus = []
    free_mixes: dict[tuple[int, bytes, bytes], _FreeMixes] = {}
    for figures, stage in zip(*np.divmod(pairings, stages), strict=True):
        means, covariance = returns.means[figures], returns.covariances[figures]
        if len(mandate.portfolios):
            menus.append(_listed_menu(means, covariance, mandate, stage, skewed))
            continue
        limits = mandate.linear_limits(stage)
        key = figures, limits.lower.tobytes(), limits.upper.tobytes()
        if key not in free_mixes:
            free_mixes[key] = _FreeMixes(means, covariance, limits)
        cap = mandate.caps[stage] if mandate.caps else None
        menus.append(_open_menu(free_mixes[key], cap, mandate.grow_surplus))
    return menus, regimes


class _FreeMixes:
    """The best mixes within linear limits. Years that differ only in their cap share them."""

    def __init__(self, means: Floats, covariance: Floats, limits: LinearLimits) -> None:
        self.means, self.covariance, self.limits = means, covariance, limits
        self.frontier = corner_portfolios(means, covariance, limits)
        self._yearly: dict[bytes, Floats] = {}  # frontiers, by the covariances of a cap

    @cached_property
    def high_risk(self) -> list[Floats]:
        return high_risk_chains(self.frontier[-1], self.means, self.covariance, self.limits)

    def chains(self, cap: VolatilityCap | None) -> list[Floats]:
        """The frontier, and then the mixes beyond its top."""
        if cap is None:
            return [self.frontier, *self.high_risk]
        if not cap.allows(self.frontier).all():
            if (key := cap.covariance.tobytes()) not in self._yearly:
                self._yearly[key] = corner_portfolios(self.means, cap.covariance, self.limits)
            return [capped_frontier(self.frontier, self._yearly[key], self.means, cap)]
        beyond = (up_to_cap(chain, cap) for chain in self.high_risk)
        return [self.frontier, *(chain for chain in beyond if len(chain))]


def _open_menu(mixes: _FreeMixes, cap: VolatilityCap | None, grow_surplus: bool) -> Menu:
    means, covariance, chains = mixes.means, mixes.covariance, mixes.chains(cap)
    frontier, top = chains[0], chains[0][-1]
    if len(frontier) == 1 and len(chains) > 1 and abs(chains[1][0] - top).max() < SAME_WEIGHT:
        del chains[0]

    weights = np.concatenate(chains)
    joined = np.ones(len(weights), bool)
    joined[np.cumsum([len(chain) for chain in chains]) - 1] = False
    volatilities = np.sqrt(variances_of(weights, covariance))
    steps = np.maximum(np.hypot(np.diff(weights @ means), np.diff(volatilities)), _LEAST_STEP)
    knots = np.append(0.0, np.cumsum(np.where(joined[:-1], steps, _CHAIN_GAP)))
    # Tables hold positions in single precision, and one must never round off its chain.
    knots = knots.astype(np.float32).astype(float)
    menu = Menu(knots, joined, np.full(len(knots), -1), weights, -1.0, means, covariance)
    if not grow_surplus:
        return menu

    if volatilities[0] > 0:  # success is then certain only where it no longer takes any wealth
        shares, path = np.zeros(1), top[None]
    else:
        riskless = covariance.diagonal() == 0
        shares, path = surplus_path(frontier, means, riskless, mixes.limits, cap)
    return _with_surplus(menu, shares, path, np.full(len(path), -1))


def _listed_menu(
    means: Floats, covariance: Floats, mandate: Mandate, stage: int, skewed: bool
) -> Menu:
    # A held portfolio may have to be kept or passed through, so none is left out.
    places = np.flatnonzero(mandate.offered[stage] | (mandate.trading is not None))
    listed = mandate.portfolios[places]
    returns, variances = listed @ means, variances_of(listed, covariance)
    order = np.lexsort((-returns, variances))
    # At one volatility the lower mean is never better, unless the two differ in skew.
    kept = [order[0]] + [
        second
        for first, second in pairwise(order)
        if variances[second] > variances[first]
        or (skewed and variances[second] > 0)
        or mandate.trading
    ]
    knots = np.arange(len(kept), dtype=float) * _CHAIN_GAP
    menu = Menu(
        knots, np.zeros(len(kept), bool), places[kept], listed[kept], -1.0, means, covariance
    )
    if not mandate.grow_surplus:
        return menu

    if variances[kept[0]] > 0:
        shares, ladder = np.zeros(1), np.array([returns.argmax()])
    else:
        shares, ladder = surplus_ladder(listed, kept[0], means, covariance.diagonal() == 0)
    return _with_surplus(menu, shares, listed[ladder], places[ladder])


def _with_surplus(menu: Menu, shares: Floats, weights: Floats, portfolios: Integers) -> Menu:
    start = float(np.ceil(menu.knots[-1] + _CHAIN_GAP))
    joined = portfolios < 0
    joined[-1] = False
    return menu._replace(
        knots=np.append(menu.knots, start + shares),
        joined=np.append(menu.joined, joined),
        portfolios=np.append(menu.portfolios, portfolios),
        weights=np.concatenate([menu.weights, weights]),
        surplus_start=start,
    )
