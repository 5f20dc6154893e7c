"""The mixes that an insurer might hold, each as a quadrature rule for its gross return.

The highest mean is not always best. A balance earns returns while it is positive and owes none
while it is negative, so its value is convex, and volatility is worth something. A convex value is
greatest at a corner of the allowed weights, and at one that no other beats in both mean and
volatility. Where every mix loses money on average the value need not be convex, and the whole
menu is tried.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.menus.build import Menu, build_menus
from stayfunded.engines.menus.frontier import variances_of
from stayfunded.model.problem import Problem, Returns

# The trapezoid rule in the normal score of the shock. The fine one gives each mix's mean to 1e-8
# despite the kink where a return is floored at 0, and the coarse one is scaled to agree with it.
# The coarse one's returns are some 3.5% apart, so a short or calm period needs fewer points.
_REACH, _POINTS_PER_VOLATILITY = 7.0, 410
_FEWEST_POINTS, _MOST_POINTS = 17, 71
_FINE_SCORES = np.linspace(-8, 8, 4001)

_MENU_POINTS = 24  # tried between the corners, where the whole menu is


class Choices(NamedTuple):
    returns: Floats  # [mix, point]
    chances: Floats  # [point]
    means: Floats  # [mix]


def choices_of(problem: Problem) -> tuple[list[list[Choices]], Integers]:
    """The distinct sets as [regime][holding], and which regime applies in each period.

    Under trading rules a holding is one listed portfolio. Else there is one, with every mix.
    """
    menus, regimes = build_menus(problem)
    convex = all((menu.weights @ menu.means).max() >= 1 for menu in menus)
    skewed = problem.returns.distribution == "lognormal"
    fine_rule = _rule(problem.returns, _FINE_SCORES)
    choices = []
    for menu in menus:
        if problem.mandate.trading:
            sets = [_moments(mix[None], menu, skewed) for mix in problem.mandate.portfolios]
        elif convex:
            sets = [_unbeaten(_moments(menu.weights, menu, skewed))]
        else:
            sets = [_moments(_along(menu), menu, skewed)]
        choices.append([_choices(moments, problem.returns, fine_rule) for moments in sets])
    return choices, regimes


class _Rule(NamedTuple):
    shocks: Floats  # of unit variance
    chances: Floats


def _choices(moments: Floats, law: Returns, fine_rule: _Rule) -> Choices:
    skewed = law.distribution == "lognormal"
    volatility = float(np.sqrt(moments[:, 1].max()))
    fewest = _MOST_POINTS if law.distribution == "student_t" else _FEWEST_POINTS  # for its tails
    points = min(max(round(volatility * _POINTS_PER_VOLATILITY), fewest), _MOST_POINTS)
    rule = _rule(law, np.linspace(-_REACH, _REACH, points) if volatility else np.zeros(1))
    returns = _gross_returns(moments, rule.shocks, skewed)
    means = _gross_returns(moments, fine_rule.shocks, skewed) @ fine_rule.chances
    returns *= (means / (returns @ rule.chances))[:, None]
    return Choices(returns, rule.chances, means)


def _rule(returns: Returns, scores: Floats) -> _Rule:
    density, shocks = np.exp(-(scores**2) / 2), scores
    if returns.distribution == "student_t":
        freedom = returns.degrees_of_freedom
        sizes = special.stdtrit(freedom, special.ndtr(-np.abs(scores)))
        shocks = np.copysign(sizes, scores) * np.sqrt((freedom - 2) / freedom)
    return _Rule(shocks, density / density.sum())


def _along(menu: Menu) -> Floats:
    """The vertices, and points spread evenly over the lines that join them."""
    positions = np.linspace(0, menu.knots[-1], _MENU_POINTS + 1)
    positions = positions[menu.joined[np.searchsorted(menu.knots, positions, side="right") - 1]]
    between = [np.interp(positions, menu.knots, column) for column in menu.weights.T]
    return np.concatenate([menu.weights, np.column_stack(between)])


def _moments(weights: Floats, menu: Menu, skewed: bool) -> Floats:
    """Distinct rows of mean, variance, and the part of the mean that is risky, if that matters."""
    risky_means = weights @ (menu.means * (menu.covariance.diagonal() > 0)) * skewed
    rows = [weights @ menu.means, variances_of(weights, menu.covariance), risky_means]
    distinct: Floats = np.unique(np.column_stack(rows), axis=0)
    return distinct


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
