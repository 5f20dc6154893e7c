"""A problem as the lattice's kernels take it."""

from math import exp
from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import inner_kernel, kernel
from stayfunded.engines.lattice.stencils import relative_outcome
from stayfunded.engines.mixes import Menus, mix_at
from stayfunded.engines.shocks import Law, law_of, quantile
from stayfunded.engines.steps import rough_below
from stayfunded.model.problem import Problem

# A chance of staying in a state that is below this is the rounding of a certain death.
_NO_CHANCE = 1e-13

# A period's grid outgrows the next one's by at most this, in logs. Only fat tails reach further.
_MOST_REACH = 1.5

STEP = np.dtype(
    [
        ("flow", float),  # at the period's end
        ("death_rate", float),  # 1 at the horizon
        ("staying", float),
        ("arriving", float),  # the chance that state 0 ends the period in this state
        ("due", float),  # the cost of all the goals of the date
        ("rough_below", float),  # the wealth below which steps are left unresolved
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


class Wishes(NamedTuple):
    """The goals. The first three are [date, state, goal], and shares are as in reading.py."""

    amounts: Floats
    shares: Floats
    remaining: Floats
    importance: Floats  # [goal]
    guards: Floats  # [curve]: the least that a payment may leave


class Moves(NamedTuple):
    """The held portfolio, where it matters."""

    shifts: Floats  # [regime, is a review, holding, vertex]: as trading.py takes them
    holdings: Integers  # [regime, vertex]
    review_every: int
    dearest: float  # the greatest loss to a move, in logs


class Model(NamedTuple):
    steps: Any  # [date, state]: STEP
    target: float
    most_spent: float  # all that the plan could spend
    law: Law
    regimes: Any  # [regime]: REGIME
    regime_of: Integers  # [period]
    vertices: Any
    wishes: Wishes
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
    steps = np.zeros((problem.periods + 1, len(problem.states)), STEP)
    steps["flow"][:-1] = problem.flows.T
    steps["death_rate"][:-1], steps["death_rate"][-1] = problem.death_rates.T, 1.0
    if len(problem.states) > 1:
        steps["arriving"][:-1, 1:] = problem.bereavements.T
    staying = 1 - steps["death_rate"]
    staying[:, 0] -= steps["arriving"].sum(axis=1)
    steps["staying"] = np.where(staying > _NO_CHANCE, staying, 0.0)
    wishes = _wishes(problem, steps, guards)
    steps["due"] = wishes.amounts.sum(axis=2)
    steps["rough_below"] = rough_below(problem)

    law = law_of(problem.returns.distribution, problem.returns.degrees_of_freedom)
    regimes = np.empty(len(menus.surplus_starts), REGIME)
    _fill_regimes(menus.vertices, menus.vertex_starts, menus.surplus_starts, law, regimes)
    most = np.maximum(-problem.flows, 0).max(axis=0).sum() + steps["due"].sum() + problem.target
    return Model(
        steps,
        float(problem.target),
        max(float(most), 1e-6),
        law,
        regimes,
        menus.regimes,
        menus.vertices,
        wishes,
        _moves(problem, menus),
    )


def _wishes(problem: Problem, steps: Any, guards: Floats) -> Wishes:
    if problem.goals is None:
        none = np.zeros((*steps.shape, 0))
        return Wishes(none, none, none, np.zeros(0), guards)
    amounts = np.ascontiguousarray(problem.goals.amounts.T)
    due = (problem.goals.amounts * problem.states.chances().T).sum(axis=(1, 2))
    shares = amounts / np.where(due > 0, due, np.inf)
    remaining = shares.copy()
    _add_later_shares(steps, remaining)
    return Wishes(amounts, shares, remaining, problem.goals.importance.astype(float), guards)


@kernel
def _add_later_shares(steps: Any, remaining: Floats) -> None:
    dates, states, goals = remaining.shape
    for date in range(dates - 2, -1, -1):
        for state in range(states):
            for goal in range(goals):
                later = remaining[date + 1, state, goal]
                remaining[date, state, goal] += steps[date, state].staying * later
                remaining[date, 0, goal] += steps[date, state].arriving * later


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
        regime.fall = max(regime.fall, exp(-_MOST_REACH))
        regime.rise = min(regime.rise, exp(2 * _MOST_REACH))
