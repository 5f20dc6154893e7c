"""Stepping back through the periods with the policy fixed."""

from math import inf
from typing import Any, NamedTuple

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.engines.jit import inlined_kernel, kernel
from stayfunded.engines.lattice.constants import CLOSER_AT_THE_START, RESTATED_TOLERANCE
from stayfunded.engines.lattice.evaluation.arrival import Arrival, arrive
from stayfunded.engines.lattice.evaluation.fitting import Served, fit
from stayfunded.engines.lattice.evaluation.pieces import Curves, span_of, start_piece
from stayfunded.engines.lattice.evaluation.restating import Stated, restate, to_pieces
from stayfunded.engines.lattice.inputs import LOSS, Model, menu_in
from stayfunded.engines.lattice.solved_date import never_left
from stayfunded.engines.lattice.workspace import TableNodes, keep_nodes
from stayfunded.engines.nodes import Node, put_node
from stayfunded.model.problem import MONEY_TOLERANCE


class Policy(NamedTuple):
    """As the lattice solved it."""

    nodes: TableNodes
    safe: Floats  # [curve]
    decision_starts: Integers
    decisions: Any


class Start(NamedTuple):
    """The date from which the periods are gone through. Its figures are trusted."""

    date: int
    evaluated: Flags  # [date, state]: whether it is worked out anew. If not, only failure counts
    kept: Flags  # [curve]: whether its nodes are wanted
    tolerance: float  # of a piece
    wealth: Floats  # [point]
    others: Floats  # [holding, state, quantity after the failure, point]: on that date


class Room(NamedTuple):
    left: Curves  # of the date that was done last, by the wealth that its decisions leave
    arrivals: Curves  # the same, by the wealth before its flow
    samples: Floats
    old_nodes: Floats
    new_nodes: Floats
    restated: TableNodes  # filled from the end


@kernel
def evaluate_backward(
    model: Model, policy: Policy, start: Start, room: Room, first: int, end: int
) -> None:
    """Do the dates before `end` and back to `first`. Raises `MemoryError` if `room` runs out."""
    for date in range(end - 1, first - 1, -1):
        _fill_left(model, policy, start, room, date)
        if date < start.date:
            _restate_date(model, policy, start, room, date)
        if date > 0:
            _fill_arrivals(model, policy, room, date)


@inlined_kernel
def _fill_left(model: Model, policy: Policy, start: Start, room: Room, date: int) -> None:
    left, (holdings, states) = room.left, start.others.shape[:2]
    for index in range(states * holdings):
        (state, holding), curve = divmod(index, holdings), date * states * holdings + index
        out, count = left.pieces[left.starts[index] :], 1
        if date + 1 == len(model.by_date):
            start_piece(out, 0, 0.0, inf)
        elif start.evaluated[date, state]:
            data = model.by_date[date, state]
            served = Served(
                _stated(model, policy, date, state, curve, room.old_nodes),
                start.tolerance / (1 if date else CLOSER_AT_THE_START),
                min(data.table_tolerance[1], RESTATED_TOLERANCE),
                data.rough_below,
                1 if data.failure_row == LOSS else room.samples.shape[1],
                policy.safe[curve],
                holding,
                menu_in(model, date),
                model.law,
                model.transitions[date, state],
                room.arrivals,
            )
            count = fit(served, room.samples, out)
        else:
            stated = _stated(model, policy, date, state, curve, room.old_nodes)
            wealth = start.wealth[: len(start.wealth) if date == start.date else 1]
            count = to_pieces(stated, wealth, start.others[holding, state], out)
        left.starts[index + 1] = left.starts[index] + count


@inlined_kernel
def _restate_date(model: Model, policy: Policy, start: Start, room: Room, date: int) -> None:
    left, (holdings, states) = room.left, start.others.shape[:2]
    for index in range(states * holdings - 1, -1, -1):
        state, curve = index // holdings, date * states * holdings + index
        stated = _stated(model, policy, date, state, curve, room.old_nodes)
        nodes, count = room.old_nodes, len(stated.nodes) * start.kept[curve]
        if start.evaluated[date, state] and count:
            nodes, pieces = room.new_nodes, left.pieces[span_of(left, index)]
            count = restate(stated, pieces, policy.safe[curve], nodes)
        if room.restated.starts[curve + 1] < count:
            raise MemoryError
        keep_nodes(room.restated, curve, nodes, count)


@inlined_kernel
def _fill_arrivals(model: Model, policy: Policy, room: Room, date: int) -> None:
    arrivals, states, holdings = room.arrivals, model.by_date.shape[1], model.moves.shifts.shape[2]
    for index in range(states * holdings):
        (state, holding), curve = divmod(index, holdings), date * states * holdings + index
        arrival = Arrival(
            state,
            holding,
            holdings,
            model.by_date[date - 1, state].flow,
            model.by_date[date, state].death_rate,
            model.target,
            model.costs[date, state, -room.samples.shape[1] :],
            policy.decisions[policy.decision_starts[curve] : policy.decision_starts[curve + 1]],
        )
        count = arrive(arrival, room.left, arrivals.pieces[arrivals.starts[index] :])
        arrivals.starts[index + 1] = arrivals.starts[index] + count


@inlined_kernel
def _stated(
    model: Model, policy: Policy, date: int, state: int, curve: int, room: Floats
) -> Stated:
    table, starts = policy.nodes, policy.decision_starts
    first, end = table.starts[curve], table.starts[curve + 1]
    for at in range(first, end):
        node = table.wealth[at], table.failure[at], table.slope[at], table.position[at]
        put_node(room, at - first, Node(node[0], 1.0 * node[1], 1.0 * node[2], 1.0 * node[3]))
    data = model.by_date[date, state]
    dies_short = data.death_rate * model.costs[date, state, data.failure_row].if_short
    unused = never_left(policy.decisions[starts[curve] : starts[curve + 1]], state, data.due)
    return Stated(room[: end - first], dies_short, model.target * (1 - MONEY_TOLERANCE), unused)
