"""The reference solver, set up for a problem, and a table measured against it."""

from functools import cache

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.mixes import menus_of
from stayfunded.model.problem import Problem
from stayfunded.model.reference import Reference


def reference_of(problem: Problem, spacing: float = 1e-3, mixes: int = 40) -> Reference:
    """Where any mix may be held, it chooses among about so many, closer together at low risk."""
    spent = np.maximum(-problem.flows, 0).max(axis=0).sum() + problem.target
    spent += problem.goals.amounts.max(axis=1).sum() if problem.goals else 0
    span = 1e-3, 30 * max(spent, 1)
    if len(problem.mandate.portfolios):
        return Reference(problem, None, spacing, span)
    menus = menus_of(problem)

    @cache
    def along_menu(regime: int) -> Floats:
        vertices = slice(*menus.vertex_starts[regime : regime + 2])
        knots, weights = menus.knots[vertices], menus.weights[vertices]
        positions = knots[-1] * np.linspace(0, 1, mixes) ** 1.5
        positions = positions[menus.joined[vertices][knots.searchsorted(positions, "right") - 1]]
        positions = np.union1d(positions, knots)
        return np.column_stack([np.interp(positions, knots, each) for each in weights.T])

    return Reference(problem, lambda period: along_menu(menus.regimes[period]), spacing, span)
