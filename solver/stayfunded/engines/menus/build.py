"""Each regime's menu: the only mixes that can be best, as positions on a line.

More wealth never hurts, so of all mixes with one volatility only that of highest mean matters.
Those form a few chains of straight segments, safest first. A listed portfolio is a chain of one
vertex. Along a chain, position is distance in the plane of mean and volatility.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.engines.menus.frontier import SAME_WEIGHT, corner_portfolios, variances_of
from stayfunded.engines.menus.high_risk import high_risk_chains
from stayfunded.engines.menus.surplus import surplus_ladder, surplus_path
from stayfunded.model.mandate import Mandate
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
    for figures, stage in zip(*np.divmod(pairings, stages), strict=True):
        means, covariance = returns.means[figures], returns.covariances[figures]
        if len(mandate.portfolios):
            menus.append(_listed_menu(means, covariance, mandate, stage, skewed))
        else:
            menus.append(_open_menu(means, covariance, mandate, stage))
    return menus, regimes


def _open_menu(means: Floats, covariance: Floats, mandate: Mandate, stage: int) -> Menu:
    lower, upper = mandate.lower[stage], mandate.upper[stage]
    frontier = corner_portfolios(means, covariance, lower, upper)
    safest, top = frontier[0], frontier[-1]
    chains = [frontier, *high_risk_chains(top, means, covariance, lower, upper)]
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
    if not mandate.grow_surplus:
        return menu

    if volatilities[0] > 0:  # success is then certain only where it no longer takes any wealth
        shares, path = np.zeros(1), top[None]
    else:
        riskless = covariance.diagonal() == 0
        shares, path = surplus_path(safest, top, means, riskless, lower, upper)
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
