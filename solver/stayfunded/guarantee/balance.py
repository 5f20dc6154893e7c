"""The insurer's greatest expected balance at the horizon, by backward recursion.

With `V[i](x)` that expectation for a living client's balance `x`, `p` the chance of death, `c` the
flows and `G[i]` the greatest expected growth from period `i` to the horizon:

    V[k](x) = x
    V[i](x) = max over mixes of  (1 - p[i]) E V[i+1](x Y + c[i+1]) + p[i] G[i+1] x E Y    if x > 0
    V[i](x) = (1 - p[i]) V[i+1](x + c[i+1]) + p[i] x                                      otherwise

A couple has a `V` for each state of problem.py, and `V[i+1]` is then the mean over the next state,
each with its own flow. Under trading rules `V` and `G` depend on the held portfolio too: each is
worked out for holding one portfolio through the period, and then the best allowed move is taken.

`V[i](x)` tends to `G[i] x` above and to `x` below, plus a constant. Only that bounded remainder is
interpolated, by cubics, on nodes that are even in `log(1 + |x| / _CORE)`.
"""

from math import log1p
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.jit import inner_kernel, kernel
from stayfunded.guarantee.mixes import Choices, choices_of
from stayfunded.model.problem import Problem
from stayfunded.progress import Progress

_CORE = 1e-3  # of the largest flow: below it the nodes are even, and above it geometric
_SPACING = 0.02
_REACH = 1e4  # times the sum of the flows: the remainder is constant beyond


class _Curve(NamedTuple):
    growth: float  # G
    remainders: Floats  # [side, node]: first for debts, then for positive balances


class ExpectedBalance:
    """`V[0]` with everyone alive, in the problem's units. `held` counts as in table.py."""

    def __init__(self, problem: Problem, held: int, progress: Progress) -> None:
        self._problem, self._held = problem, held
        self._choices, self._regimes = choices_of(problem)
        reach = log1p(_REACH * max(np.abs(problem.flows).sum(axis=1).max(), 1.0) / _CORE)
        self._sizes = _CORE * np.expm1(np.arange(0, reach, _SPACING))
        self._balances = np.concatenate([-self._sizes, self._sizes])
        # [holding][state]. Without trading rules there is one holding, with every mix to choose.
        final = _Curve(1.0, np.zeros((2, len(self._sizes))))
        self._later = [[final] * len(problem.states) for _ in self._choices[0]]
        for period in range(problem.periods - 1, 0, -1):
            holding = [self._hold(period, place) for place in range(len(self._later))]
            self._later = self._after_moves(period, holding) if problem.mandate.trading else holding
            progress(1 - period / problem.periods)

    def __call__(self, balance: float) -> float:
        kept = dict.fromkeys(range(len(self._later)), 1.0)
        if self._held:
            kept = self._moves(0)[self._held - 1]
        elif self._problem.mandate.trading:
            offered = self._problem.mandate.offered[self._problem.mandate.stages[0]]
            kept = {place: 1.0 for place in kept if offered[place]}
        return max(
            float(self._values(0, place, 0, np.array([min(balance, balance * share)]))[0])
            for place, share in kept.items()
        )

    def _hold(self, period: int, place: int) -> list[_Curve]:
        """By state."""
        means = self._choices[self._regimes[period]][place].means
        growth = self._later[place][0].growth * float(means.max())
        return [
            self._curve(growth, self._values(period, place, state, self._balances))
            for state in range(len(self._problem.states))
        ]

    def _values(self, period: int, place: int, state: int, balances: Floats) -> Floats:
        problem, values = self._problem, np.empty(len(balances))
        flow, death_rate = problem.flows[state, period], problem.death_rates[state, period]
        later = self._later[place][state]
        if state == 0 and len(problem.states) > 1 and death_rate < 1:
            later = self._over_next_states(period, self._later[place])
        choices = self._choices[self._regimes[period]][place]
        _step_back(later, choices, flow, death_rate, balances, values)
        return values

    def _over_next_states(self, period: int, later: list[_Curve]) -> _Curve:
        """For a couple of whom someone lives on, in the balance after the couple's own flow."""
        problem = self._problem
        chances = problem.bereavements[:, period] / (1 - problem.death_rates[0, period])
        extra_flows = problem.flows[1:, period] - problem.flows[0, period]
        remainders = (1 - chances.sum()) * later[0].remainders
        for curve, chance, extra in zip(later[1:], chances, extra_flows, strict=True):
            shifted = self._curve(curve.growth, _values_at(curve, self._balances + extra))
            remainders += chance * shifted.remainders
        return _Curve(later[0].growth, remainders)

    def _moves(self, period: int) -> list[dict[int, float]]:
        """[held]: the portfolios that may be chosen, and the share of wealth that each leaves."""
        mandate = self._problem.mandate
        assert mandate.trading is not None
        review = period % mandate.trading.review_every == 0
        allowed = mandate.moves(int(mandate.stages[period]), review=review)
        return [
            {int(place): float(kept[place]) for place in np.flatnonzero(row)}
            for row, kept in zip(allowed, mandate.kept_by_moves(), strict=True)
        ]

    def _after_moves(self, period: int, holding: list[list[_Curve]]) -> list[list[_Curve]]:
        def best(kept: dict[int, float], state: int) -> _Curve:
            options = [(holding[place][state], share) for place, share in kept.items()]
            values = [self._after_cost(curve, share) for curve, share in options]
            growth = max(curve.growth * share for curve, share in options)
            return self._curve(growth, np.max(values, axis=0))

        states = range(len(self._problem.states))
        return [[best(kept, state) for state in states] for kept in self._moves(period)]

    def _after_cost(self, curve: _Curve, share: float) -> Floats:
        """The values at the nodes, of which a positive balance keeps only a share."""
        debts, own = curve.remainders[0] - self._sizes, curve.remainders[1]
        if share == 1:
            return np.append(debts, own + curve.growth * self._sizes)
        return np.append(debts, _values_at(curve, self._sizes * share))

    def _curve(self, growth: float, values: Floats) -> _Curve:
        return _Curve(growth, values.reshape(2, -1) - [-self._sizes, growth * self._sizes])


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


@kernel
def _values_at(curve: _Curve, balances: Floats) -> Floats:
    values = np.empty(len(balances))
    for node in range(len(balances)):
        values[node] = _value_at(curve, balances[node])
    return values


@inner_kernel
def _value_at(curve: _Curve, x: float) -> float:
    """By Newton's cubic through the four nearest nodes on the same side of 0."""
    side, last = int(x > 0.0), curve.remainders.shape[1] - 1
    place = min(np.log(1.0 + abs(x) / _CORE) / _SPACING, last)
    first = min(max(int(place) - 1, 0), last - 3)
    u, table = place - first, curve.remainders
    a, b = table[side, first], table[side, first + 1]
    c, d = table[side, first + 2], table[side, first + 3]
    bend = c - 2 * b + a + (u - 2) / 3 * (d - 3 * c + 3 * b - a)
    value: float = a + u * (b - a + (u - 1) / 2 * bend) + (curve.growth * x if side else x)
    return value
