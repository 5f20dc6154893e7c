"""The insurer's greatest expected balance at the horizon, by backward recursion.

With `V[i](x)` that expectation for a living client's balance `x`, `p` the chance of death, `c` the
flows and `G[i]` the greatest expected growth from period `i` to the horizon:

    V[k](x) = x
    V[i](x) = max over mixes of  (1 - p[i]) E V[i+1](x Y + c[i+1]) + p[i] G[i+1] x E Y    if x > 0
    V[i](x) = (1 - p[i]) V[i+1](x + c[i+1]) + p[i] x                                      otherwise

`V[i](x)` tends to `G[i] x` above and to `x` below, plus a constant. Only that bounded remainder is
interpolated, by cubics, on nodes that are even in `log(1 + |x| / _CORE)`.
"""

from math import log1p
from typing import NamedTuple

import numpy as np

from stayfunded.advice.insurer.choices import Choices, choices_of
from stayfunded.arrays import Floats
from stayfunded.jit import inner_kernel, kernel
from stayfunded.problem import Problem
from stayfunded.progress import Progress

_CORE = 1e-3  # of the largest flow: below it the nodes are even, and above it geometric
_SPACING = 0.02
_REACH = 1e4  # times the sum of the flows: the remainder is constant beyond


class _Curve(NamedTuple):
    growth: float  # G
    remainders: Floats  # [side, node]: first for debts, then for positive balances


class ExpectedBalance:
    """`V[0]`, in the problem's units."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self._problem = problem
        self._choices, self._regimes = choices_of(problem)
        reach = log1p(_REACH * max(np.abs(problem.flows[0]).sum(), 1.0) / _CORE)
        sizes = _CORE * np.expm1(np.arange(0, reach, _SPACING))
        balances = np.concatenate([-sizes, sizes])
        self._later = _Curve(1.0, np.zeros((2, len(sizes))))
        for period in range(problem.periods - 1, 0, -1):
            growth = self._later.growth * float(self._choices_in(period).means.max())
            remainders = self._values(period, balances).reshape(2, -1) - [-sizes, growth * sizes]
            self._later = _Curve(growth, remainders)
            progress(1 - period / problem.periods)

    def __call__(self, balance: float) -> float:
        return float(self._values(0, np.array([balance]))[0])

    def _choices_in(self, period: int) -> Choices:
        return self._choices[int(self._regimes[period])]

    def _values(self, period: int, balances: Floats) -> Floats:
        flow, death_rate = self._problem.flows[0, period], self._problem.death_rates[0, period]
        values = np.empty(len(balances))
        _step_back(self._later, self._choices_in(period), flow, death_rate, balances, values)
        return values


@kernel
def _step_back(
    later: _Curve, choices: Choices, c: float, p: float, balances: Floats, values: Floats
) -> None:
    for node in range(len(balances)):
        x = balances[node]
        if x <= 0.0:
            values[node] = (1 - p) * _value_at(later, x + c) + p * x
            continue
        best = -np.inf
        for mix in range(len(choices.means)):
            alive = 0.0
            for point in range(len(choices.chances)):
                next_balance = x * choices.returns[mix, point] + c
                alive += choices.chances[point] * _value_at(later, next_balance)
            best = max(best, (1 - p) * alive + p * later.growth * x * choices.means[mix])
        values[node] = best


@inner_kernel
def _value_at(curve: _Curve, x: float) -> float:
    """By Newton's cubic through the four nearest nodes on the same side of 0."""
    side, last = int(x > 0.0), curve.remainders.shape[1] - 1
    place = min(np.log(1.0 + abs(x) / _CORE) / _SPACING, last)
    first = min(max(int(place) - 1, 0), last - 3)
    u, row = place - first, curve.remainders[side]
    a, b, c, d = row[first], row[first + 1], row[first + 2], row[first + 3]
    bend = c - 2 * b + a + (u - 2) / 3 * (d - 3 * c + 3 * b - a)
    value: float = a + u * (b - a + (u - 1) / 2 * bend) + (curve.growth * x if side else x)
    return value
