"""Two other ways to solve 50 yearly withdrawals of 1 in the default market."""

import warnings

import numpy as np
from quantecon.markov import DiscreteDP, backward_induction
from scipy.special import ndtr

from stayfunded.arrays import Floats

YEARS = 50
PREMIUM, VOLATILITY = 0.083, 0.1753


def discrete_dp(wealths: Floats, cells: int, weights: int) -> Floats:
    """Success from each of `wealths`, by QuantEcon on even cells up to the safe level.

    The first state is ruin and the last is safety; both absorb.
    """
    edges = np.linspace(0, YEARS, cells + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    held = middles[:, None, None] * np.linspace(1e-9, 1, weights)[:, None]
    below = ndtr((edges - (middles[:, None, None] + PREMIUM * held - 1)) / (VOLATILITY * held))
    moves = np.zeros((cells + 2, weights, cells + 2))
    moves[1:-1] = np.diff(below, prepend=0.0, append=1.0)
    moves[0, :, 0] = moves[-1, :, -1] = 1
    with warnings.catch_warnings(action="ignore"):  # about not discounting
        process = DiscreteDP(np.zeros(moves.shape[:2]), moves, beta=1)
    values, _ = backward_induction(process, YEARS, np.append(0.0, np.ones(cells + 1)))
    return np.interp(wealths, middles, values[0, 1:-1])


def paper_algorithm(wealths: Floats, points: int = 300) -> Floats:
    """Success from each of `wealths`, by algorithm 3 of Brown's paper with M = `points`."""
    shares = np.arange(1, 2 * points + 1) / points
    grid = shares  # the last period's safe level is 1
    values = np.where(grid >= 1, 1.0, ndtr((grid * (1 + PREMIUM) - 1) / (grid * VOLATILITY)))
    for safe in range(2, YEARS + 1):
        earlier = np.ones_like(values)
        for index, wealth in enumerate(safe * shares[: points - 1]):
            riskless = np.append(0.0, values)[np.searchsorted(grid, wealth - 1, side="right")]
            best = 0.0
            for offsets in _SEARCH_GRIDS:
                tried = np.clip(best + offsets, 1e-4, 1)
                chances = _paper_expectation(wealth, tried, grid, values)
                best = tried[chances.argmax()]
            earlier[index] = max(riskless, chances.max())
        grid, values = safe * shares, earlier
    return np.interp(wealths, grid, values)


_SEARCH_GRIDS = np.arange(1, 100) / 100, np.arange(-9, 10) / 1e3, np.arange(-9, 11) / 1e4


def _paper_expectation(wealth: float, stock: Floats, grid: Floats, values: Floats) -> Floats:
    mean, deviation = wealth * (1 + PREMIUM * stock) - 1, wealth * VOLATILITY * stock
    density = np.exp(-0.5 * ((grid - mean[:, None]) / deviation[:, None]) ** 2)
    return ndtr(mean / deviation) * (density @ values) / np.maximum(density.sum(axis=1), 1e-300)
