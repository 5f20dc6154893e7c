"""One strategy along a block of paths: W[i+1] = W[i] * max(0, weights . X) + c[i+1].

Every path is followed to the horizon. Deaths have no bearing on the market or the weights, so a
reader of the walk stops where it likes.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.jit import kernel
from stayfunded.progress import Progress

_PERIODS_BETWEEN_REPORTS = 64  # some milliseconds for an ordinary plan


class Course(Protocol):
    """A strategy, ready to follow."""

    flows: Floats  # [date]: what is the same on every path; the first includes initial wealth

    def spend(self, date: int, wealth: Floats) -> Floats | None:
        """Take out of `wealth` whatever depends on the path, and return it."""

    def invest(self, period: int, wealth: Floats, weights: Floats) -> None:
        """Set `weights[asset, path]`."""


class Moment(NamedTuple):
    """The paths after one date's flow. The next moment reuses the arrays."""

    date: int
    wealth: Floats  # once negative, it stays at the amount that could not be paid
    solvent_dates: Integers  # before this one; for a ruined path, the date of its ruin
    weights: Floats | None  # None at the horizon
    spent: Floats | None


def walk(
    course: Course, returns: Iterator[Floats], assets: int, paths: int, progress: Progress
) -> Iterator[Moment]:
    """`returns` gives each period's gross returns as [asset, path]."""
    wealth, solvent_dates = np.full(paths, course.flows[0]), np.zeros(paths, np.int64)
    weights, growth = np.empty((assets, paths)), np.empty(paths)
    horizon = len(course.flows) - 1
    for period, earned in enumerate(returns):
        if period % _PERIODS_BETWEEN_REPORTS == 0:
            progress(period / horizon)
        spent = course.spend(period, wealth)
        course.invest(period, wealth, weights)
        yield Moment(period, wealth, solvent_dates, weights, spent)
        _advance(wealth, solvent_dates, weights, earned, course.flows[period + 1], growth)
    yield Moment(horizon, wealth, solvent_dates, None, course.spend(horizon, wealth))


@kernel
def _advance(
    wealth: Floats,
    solvent_dates: Integers,
    weights: Floats,
    earned: Floats,
    flow: float,
    growth: Floats,
) -> None:
    for path in range(len(wealth)):
        growth[path] = weights[0, path] * earned[0, path]
    for asset in range(1, len(weights)):
        for path in range(len(wealth)):
            growth[path] += weights[asset, path] * earned[asset, path]
    for path in range(len(wealth)):
        before = wealth[path]
        after = before * max(growth[path], 0.0) + flow
        wealth[path] = after if before >= 0.0 else before
        solvent_dates[path] += before >= 0.0
