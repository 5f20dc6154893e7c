"""The mixes that an insurer might hold, each as a quadrature rule for its gross return.

The highest mean is not always best. A balance earns returns while it is positive and owes none
while it is negative, so its value is convex, and volatility is worth something. A convex value is
greatest at a corner of the allowed weights, and at one that no other beats in both mean and
volatility. Where every mix loses money on average the value need not be convex, and the whole
menu is tried.
"""

import numpy as np
from scipy import special

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.menus.build import Menu, build_menus
from stayfunded.engines.menus.frontier import variances_of
from stayfunded.model.problem import Problem, Returns

# The trapezoid rule in the normal score of the shock. So many points give each mix's mean to 1e-8,
# despite the kink where a return is floored at 0.
_SCORES = np.linspace(-8, 8, 4001)
CHANCES = np.exp(-(_SCORES**2) / 2)
CHANCES /= CHANCES.sum()

_MENU_POINTS = 24  # tried between the corners, where the whole menu is


class Candidates:
    """The mixes that could be best. Under trading rules they are all the listed portfolios."""

    def __init__(self, problem: Problem) -> None:
        self._menus, self.regimes = build_menus(problem)
        self._mandate, self._skewed = problem.mandate, problem.returns.distribution == "lognormal"
        self._convex = all((menu.weights @ menu.means).max() >= 1 for menu in self._menus)
        self._shocks = _unit_shocks(problem.returns)

    def in_regime(self, regime: int) -> tuple[Integers, Floats]:
        """The holding that each mix counts as, rising, and its gross returns as [mix, point]."""
        menu, skewed = self._menus[regime], self._skewed
        if self._mandate.trading:
            moments = _moments(self._mandate.portfolios, menu, skewed)
            holdings = np.arange(len(moments))
        else:
            weights = menu.weights if self._convex else _along(menu)
            moments = np.unique(_moments(weights, menu, skewed), axis=0)
            moments = _unbeaten(moments) if self._convex else moments
            holdings = np.zeros(len(moments), np.int64)
        return holdings, _gross_returns(moments, self._shocks, skewed)


def _unit_shocks(returns: Returns) -> Floats:
    """At each of the scores, and with a variance of 1."""
    if returns.distribution != "student_t":
        return _SCORES
    freedom = returns.degrees_of_freedom
    sizes = special.stdtrit(freedom, special.ndtr(-np.abs(_SCORES)))
    shocks: Floats = np.copysign(sizes, _SCORES) * np.sqrt((freedom - 2) / freedom)
    return shocks


def _along(menu: Menu) -> Floats:
    """The vertices, and points spread evenly over the lines that join them."""
    positions = np.linspace(0, menu.knots[-1], _MENU_POINTS + 1)
    positions = positions[menu.joined[np.searchsorted(menu.knots, positions, side="right") - 1]]
    between = [np.interp(positions, menu.knots, column) for column in menu.weights.T]
    return np.concatenate([menu.weights, np.column_stack(between)])


def _moments(weights: Floats, menu: Menu, skewed: bool) -> Floats:
    """Rows of mean, variance, and the part of the mean that is risky, if that matters."""
    risky_means = weights @ (menu.means * (menu.covariance.diagonal() > 0)) * skewed
    variances = variances_of(weights, menu.covariance)
    return np.column_stack([weights @ menu.means, variances, risky_means])


def _unbeaten(moments: Floats) -> Floats:
    at_least_as_good = (moments[:, None] <= moments[None]).all(axis=2)
    unbeaten: Floats = moments[at_least_as_good.sum(axis=1) == 1]
    return unbeaten


def _gross_returns(moments: Floats, shocks: Floats, skewed: bool) -> Floats:
    """As [mix, shock]."""
    mean, variance, risky_mean = moments.T[:, :, None]
    if skewed:
        spread = np.sqrt(np.log1p(variance / np.where(risky_mean > 0, risky_mean, 1.0) ** 2))
        surprise = risky_mean * np.expm1(spread * shocks - spread**2 / 2)
    else:
        surprise = np.sqrt(variance) * shocks
    gross: Floats = np.maximum(mean + surprise, 0.0)
    return gross
