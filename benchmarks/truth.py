"""What a table should state, by the reference solver."""

from functools import cache

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.mixes import menus_of
from stayfunded.model.problem import Problem
from stayfunded.model.reference import Reference


class Optimum(Reference):
    """Where any mix may be held, it chooses among about `mixes`, closer together at low risk."""

    def __init__(self, problem: Problem, spacing: float = 1e-3, mixes: int = 40) -> None:
        spent = np.maximum(-problem.flows, 0).max(axis=0).sum() + problem.target
        spent += problem.goals.amounts.max(axis=1).sum() if problem.goals else 0
        self.menus, self.mix_count = menus_of(problem), mixes
        self.positions = cache(self._positions)
        listed = len(problem.mandate.portfolios)
        span = 5e-3, 12 * max(spent, 1)
        super().__init__(problem, None if listed else self._weights, spacing, span)

    def vertices(self, period: int) -> slice:
        regime = self.menus.regimes[period]
        return slice(*self.menus.vertex_starts[regime : regime + 2])

    def _positions(self, period: int) -> Floats:
        knots, joined = (
            each[self.vertices(period)] for each in (self.menus.knots, self.menus.joined)
        )
        positions = knots[-1] * np.linspace(0, 1, self.mix_count) ** 1.5
        return np.union1d(positions[joined[knots.searchsorted(positions, "right") - 1]], knots)

    def _weights(self, period: int) -> Floats:
        knots, weights = (
            each[self.vertices(period)] for each in (self.menus.knots, self.menus.weights)
        )
        return np.column_stack(
            [np.interp(self.positions(period), knots, each) for each in weights.T]
        )
