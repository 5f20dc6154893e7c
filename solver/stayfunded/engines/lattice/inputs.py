"""A problem as the lattice's kernels take it."""

from math import exp
from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.death_jumps import rough_below
from stayfunded.engines.jit import inner_kernel, kernel
from stayfunded.engines.lattice.constants import MOST_REACH
from stayfunded.engines.lattice.stencils import relative_outcome
from stayfunded.engines.mixes import Menus, mix_at
from stayfunded.engines.shocks import Law, law_of, quantile
from stayfunded.model.problem import Problem
from stayfunded.model.quantities import quantities_of

PERIOD_DATA = np.dtype(
    [
        ("flow", float),  # at the period's end
        ("death_rate", float),  # 1 at the horizon
        ("due", float),  # the cost of all the goals of the date
        ("rough_below", float),  # the wealth below which death jumps are left unresolved
    ]
)

REGIME = np.dtype(
    [
        ("first_vertex", np.int64),
        ("end_vertex", np.int64),
        ("fall", float),  # the worst and best returns that matter, over the safest mean
        ("rise", float),
    ]
)


class Quantities(NamedTuple):
    """The fields of each `Quantity` of the model, with the quantity as the last axis."""

    weight: Floats
    at_ruin: Floats
    if_short: Floats
    if_skipped: Floats


class GoalArrays(NamedTuple):
    amounts: Floats  # [date, state, goal]
    guards: Floats  # [curve]: the least that a payment may leave


class Moves(NamedTuple):
    """The held portfolio, where it matters."""

    shifts: Floats  # [regime, is a review, holding, vertex]: as trading.py takes them
    holdings: Integers  # [regime, vertex]
    review_every: int
    dearest: float  # the greatest loss to a move, in logs


class Model(NamedTuple):
    by_date: Any  # [date, state]: PERIOD_DATA
    transitions: Floats  # [period, state, next state]
    quantities: Quantities
    target: float
    most_spent: float  # all that the plan could spend
    law: Law
    regimes: Any  # [regime]: REGIME
    regime_of: Integers  # [period]
    vertices: Any
    goals: GoalArrays
    moves: Moves


class Menu(NamedTuple):
    """What may be chosen in one period."""

    vertices: Any
    shifts: Floats  # [holding, vertex]
    holdings: Integers  # [vertex]


@inner_kernel
def menu_in(model: Model, period: int) -> Menu:
    index, moves = model.regime_of[period], model.moves
    regime = model.regimes[index]
    return Menu(
        model.vertices[regime.first_vertex : regime.end_vertex],
        moves.shifts[index, int(period % moves.review_every == 0)],
        moves.holdings[index],
    )


def model_of(problem: Problem, menus: Menus, guards: Floats) -> Model:
    by_date = np.zeros((problem.periods + 1, len(problem.states)), PERIOD_DATA)
    by_date["flow"][:-1] = problem.flows.T
    by_date["death_rate"] = problem.states.death_rates
    amounts = problem.goals.amounts.T if problem.goals else np.zeros((*by_date.shape, 0))
    goals = GoalArrays(np.ascontiguousarray(amounts), guards)
    fields = zip(*quantities_of(problem), strict=True)
    quantities = Quantities(*(np.stack(field, axis=-1) for field in fields))
    by_date["due"] = goals.amounts.sum(axis=2)
    by_date["rough_below"] = rough_below(problem)

    law = law_of(problem.returns.distribution, problem.returns.degrees_of_freedom)
    regimes = np.empty(len(menus.surplus_starts), REGIME)
    _fill_regimes(menus.vertices, menus.vertex_starts, menus.surplus_starts, law, regimes)
    most = np.maximum(-problem.flows, 0).max(axis=0).sum() + by_date["due"].sum() + problem.target
    return Model(
        by_date,
        problem.states.transitions,
        quantities,
        float(problem.target),
        max(float(most), 1e-6),
        law,
        regimes,
        menus.regimes,
        menus.vertices,
        goals,
        _moves(problem, menus),
    )


def _moves(problem: Problem, menus: Menus) -> Moves:
    mandate, regimes = problem.mandate, len(menus.surplus_starts)
    if mandate.trading is None:
        return Moves(np.zeros((regimes, 2, 1, 1)), np.zeros((regimes, 1), np.int64), 1, 0.0)
    listed = menus.portfolios.reshape(regimes, -1)
    losses = np.vstack([np.zeros(listed.shape[1]), np.log(mandate.kept_by_moves())])
    shifts = np.empty((regimes, 2, *losses.shape))
    for regime, period in enumerate(np.unique(menus.regimes, return_index=True)[1]):
        stage = int(mandate.stages[period])
        for review in (0, 1):
            allowed = np.vstack([mandate.offered[stage], mandate.moves(stage, review=bool(review))])
            shifts[regime, review] = np.where(allowed, losses, 1.0)[:, listed[regime]]
    return Moves(shifts, listed + 1, mandate.trading.review_every, float(-losses.min()))


@kernel
def _fill_regimes(
    vertices: Any, starts: Integers, surplus_starts: Floats, law: Law, regimes: Any
) -> None:
    for index in range(len(regimes)):
        regime, menu = regimes[index], vertices[starts[index] : starts[index + 1]]
        regime.first_vertex = regime.end_vertex = starts[index]
        regime.fall = regime.rise = 1.0
        for vertex in range(len(menu)):
            if 0 <= surplus_starts[index] <= menu[vertex].knot:
                break
            regime.end_vertex += 1
            outcome = relative_outcome(law, mix_at(menu, menu[vertex].knot), menu[0].mean[0])
            regime.fall = min(regime.fall, quantile(law, outcome, -law.near_reach))
            regime.rise = max(regime.rise, quantile(law, outcome, law.near_reach))
        regime.fall = max(regime.fall, exp(-MOST_REACH))
        regime.rise = min(regime.rise, exp(2 * MOST_REACH))
