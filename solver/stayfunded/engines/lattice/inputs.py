"""A problem as the lattice's kernels take it."""

from math import exp
from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.engines.death_jumps import rough_below
from stayfunded.engines.jit import inner_kernel, kernel
from stayfunded.engines.lattice.constants import (
    ANCIENT_NOTCH_POWER,
    MOST_REACH,
    NOTCH_GAIN,
    NOTCHED_FLOWS,
    ROUGH_TABLE_TOLERANCE,
    ROUGHNESS,
    ROUGHNESS_WITH_GOALS,
    TABLE_TOLERANCE,
    WEIGHED_TABLE_TOLERANCE,
)
from stayfunded.engines.lattice.stencils import relative_outcome
from stayfunded.engines.mixes import Menus, mix_at
from stayfunded.engines.shocks import Law, law_of, quantile
from stayfunded.model.problem import Problem
from stayfunded.model.quantities import Quantity, costs_of

# With more than one quantity, the loss and each of them have these rows.
LOSS, FAILURE_ROW, FIRST_DECIDED = range(3)

# What a row adds on one date, as the model's `Quantity` says, and what the kernels need besides.
COSTS = np.dtype(
    [
        *((name, float) for name in Quantity._fields),
        ("bit", np.int32),  # that of its decision
        ("solved", bool),  # whether the period has to work it out. If not it is 0, or the loss
        ("read", bool),  # whether the period before has to
        ("is_loss", bool),
    ],
    align=True,
)

PERIOD_DATA = np.dtype(
    [
        ("flow", float),  # at the period's end
        ("death_rate", float),  # 1 at the horizon
        ("due", float),  # the cost of all the goals of the date
        ("price", float),  # of the dearest choice that is open, or 0
        ("decides", np.int64),  # whether there is anything to decide on the date
        ("roughness", float),  # that is allowed in the loss
        ("failure_row", np.int64),  # the loss's, once nothing else is left to weigh
        ("table_tolerance", float, 2),  # of its chances, and the same among unresolved death jumps
        ("notched_below", float),  # the wealth below which a slight notch is not served
        ("notch_gain", float),  # a notch is slight if it gains less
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


class Moves(NamedTuple):
    """The held portfolio, where it matters."""

    shifts: Floats  # [regime, is a review, holding, vertex]: as trading.py takes them
    holdings: Integers  # [regime, vertex]
    review_every: int
    dearest: float  # the greatest loss to a move, in logs


class Model(NamedTuple):
    by_date: Any  # [date, state]: PERIOD_DATA
    transitions: Floats  # [period, state, next state]
    costs: Any  # [date, state, row]: COSTS
    target: float
    most_spent: float  # all that the plan could spend
    law: Law
    regimes: Any  # [regime]: REGIME
    regime_of: Integers  # [period]
    vertices: Any
    goals: Floats  # [date, state, goal]: their amounts
    gains: Floats  # [date, who is alive, choice]: as in the model's `Choices`
    guards: Floats  # [curve]: the least that paying a goal may leave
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


def model_of(problem: Problem, menus: Menus) -> Model:
    by_date = np.zeros((problem.periods + 1, len(problem.states)), PERIOD_DATA)
    by_date["flow"][:-1] = problem.flows.T
    by_date["death_rate"] = problem.states.death_rates
    amounts = problem.goals.amounts.T if problem.goals else np.zeros((*by_date.shape, 0))
    by_date["due"] = amounts.sum(axis=2)
    by_date["decides"], lives = by_date["due"] > 0, problem.states.lives
    gains = problem.choices.gains.T if problem.choices else np.zeros((len(by_date), lives, 0))
    by_date["decides"][:, :lives] |= np.isfinite(gains).any(axis=2)
    by_date["price"][:, :lives] = np.max(-gains, axis=2, initial=0.0, where=np.isfinite(gains))
    costs = _costs(problem)
    _set_tolerances(by_date, costs, problem.periods_per_year)
    by_date["rough_below"] = rough_below(problem)
    if problem.periods_per_year >= 4:  # with fewer, notches are few
        by_date["notched_below"] = np.minimum(
            -NOTCHED_FLOWS * by_date["flow"], by_date["rough_below"]
        )
        rates = by_date["death_rate"] * (by_date["rough_below"] == np.inf)
        ancient = rates * np.minimum(rates * problem.periods_per_year, 1) ** ANCIENT_NOTCH_POWER
        by_date["notch_gain"] = np.maximum(NOTCH_GAIN, ancient)

    law = law_of(problem.returns.distribution, problem.returns.degrees_of_freedom)
    regimes = np.empty(len(menus.surplus_starts), REGIME)
    _fill_regimes(menus.vertices, menus.vertex_starts, menus.surplus_starts, law, regimes)
    most = np.maximum(-problem.flows, 0).max(axis=0).sum() + by_date["due"].sum() + problem.target
    return Model(
        by_date,
        problem.states.transitions,
        costs,
        float(problem.target),
        max(float(most), 1e-6),
        law,
        regimes,
        menus.regimes,
        menus.vertices,
        np.ascontiguousarray(amounts),
        np.ascontiguousarray(gains),
        np.zeros(by_date.size * problem.states.holdings * bool(problem.goals)),
        _moves(problem, menus),
    )


def _set_tolerances(by_date: Any, costs: Any, periods_per_year: int) -> None:
    tolerance, roughest = (
        np.full(by_date.shape, it) for it in (TABLE_TOLERANCE, ROUGH_TABLE_TOLERANCE)
    )
    by_date["roughness"] = ROUGHNESS
    if costs.shape[2] > 1:
        by_date["failure_row"] = weighs = costs["solved"][..., FAILURE_ROW]
        by_date["roughness"] = ROUGHNESS_WITH_GOALS
        tolerance[1:] = WEIGHED_TABLE_TOLERANCE
        roughest[weighs | (periods_per_year < 12)] = 2 * WEIGHED_TABLE_TOLERANCE
    jumps = by_date["death_rate"] * (by_date["flow"] < 0)
    jumps[0] = 0.0
    by_date["table_tolerance"] = np.stack(
        [tolerance, np.minimum(tolerance + jumps / 2, roughest)], -1
    )


def loss_alone(model: Model) -> Model:
    """For a pass that only checks another."""
    if model.costs.shape[2] == 1:
        return model
    # As bytes, since NumPy copies records a field at a time.
    by_date, costs = (
        each.view(np.uint8).copy().view(each.dtype) for each in (model.by_date, model.costs)
    )
    by_date["failure_row"] = LOSS
    for flag in ("solved", "read", "is_loss"):
        costs[flag][..., FAILURE_ROW:] = False
    return model._replace(by_date=by_date, costs=costs)


def _costs(problem: Problem) -> Any:
    given = costs_of(problem)
    count = given.shape[2]
    costs = np.zeros((*given.shape[:2], count + (count > 1)), COSTS)
    for name in Quantity._fields:
        costs[name][..., -count:] = given[name]
        if count > 1 and name not in ("weight", "if_taken"):
            costs[name][..., LOSS] = given[name] @ given.weight[0, 0]
    costs["solved"][..., LOSS] = costs["read"][..., LOSS] = True
    if count == 1:
        return costs

    # A row needs solving only while some later date can add to it.
    others, can_add = costs[..., FIRST_DECIDED:], given[..., 1:]
    others["bit"] = 1 << np.arange(count - 1)
    adds = can_add.at_ruin + can_add.per_deficit + can_add.if_skipped + can_add.if_taken > 0
    later = np.logical_or.accumulate(_in_reach(adds, problem.states.lives)[:0:-1])[::-1]
    others["solved"][:-1] = later
    weighs = others["solved"].any(axis=2)
    costs["solved"][..., FAILURE_ROW], costs["is_loss"][..., FAILURE_ROW] = weighs, ~weighs
    costs["read"][1:] = costs["solved"][:-1]
    # The copy is needed only if the period before reads it, or a choice leads to it.
    costs["is_loss"] &= costs["read"] | bool(problem.choices)
    return costs


def _in_reach(flags: Flags, lives: int) -> Flags:
    """[date, state, row]: whether a flag is set in any state with the same choice, or with one
    that is still to be taken."""
    by_choice = flags.reshape(len(flags), -1, lives, flags.shape[2]).max(axis=2)
    by_choice[:, 0] = by_choice.any(axis=1)
    return np.repeat(by_choice, lives, axis=1)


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
