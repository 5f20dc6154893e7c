"""What to do on a date, at each wealth: which choice to take, and which goals to pay."""

from math import inf
from typing import Any, NamedTuple

from stayfunded.arrays import Floats
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.best_mix import NEVER
from stayfunded.engines.lattice.constants import BESIDE, LEAST_RELUCTANCE, LEAST_SHARE, TIE
from stayfunded.engines.lattice.grid import (
    Nodes,
    Places,
    Singles,
    Span,
    first_node_from,
    place_on,
    wealth_at,
)
from stayfunded.engines.lattice.inputs import FIRST_DECIDED, LOSS
from stayfunded.engines.lattice.solved_date import Date, Decision, Point, read_after, row_at_point
from stayfunded.engines.lattice.vectors import (
    VECTOR_SIZE,
    bits,
    lesser,
    load,
    magnitude,
    store,
    trailing_zeros,
    where,
)
from stayfunded.model.problem import MONEY_TOLERANCE

MOST_SETS = 64  # every set of the six goals that may be due at once


class Candidates(NamedTuple):
    """The decisions that can be best. At a tie the later one is taken."""

    listed: Any  # [candidate]: DECISION, whose `from_wealth` is the least that allows it
    places: Places  # [candidate, node]: of the wealth that it leaves
    idle: int  # the one that does nothing


@inner_kernel
def places_of(every: Places, index: int) -> Places:
    return Places(every.column[index], every.beyond[index], every.share[index])


@inner_kernel
def list_sets(amounts: Floats, costs: Any, state: int, guard: float, sets: Any) -> int:
    """Fill `sets` of goals by rising cost, and return their number. The first is the empty one.

    No set is kept that a cheaper one matches in worth.
    """
    _put(sets[0], 0.0, costs[LOSS].if_skipped, 0, state)
    count = 1
    for goal in range(len(amounts)):
        amount, its = amounts[goal], costs[FIRST_DECIDED + goal]
        if amount == 0:
            continue
        # Merge the list with itself plus this goal, from the dearest down.
        without = with_it = count - 1
        for place in range(2 * count - 1, -1, -1):
            if without < 0 or (with_it >= 0 and sets[with_it].cost + amount >= sets[without].cost):
                it, with_it = sets[with_it], with_it - 1
                loss = it.loss - its.weight * its.if_skipped
                _put(sets[place], it.cost + amount, loss, it.done | its.bit, state)
            else:
                sets[place], without = sets[without], without - 1
        merged, count = 2 * count, 1
        for place in range(1, merged):
            if (
                sets[place].loss < sets[count - 1].loss - 1e-12 * sets[0].loss
                or place == merged - 1
            ):
                sets[count] = sets[place]
                count += 1
    for place in range(count):
        sets[place].from_wealth = sets[place].cost + guard if place else 0.0
    return count


@inner_kernel
def add_choice(sets: Any, costs: Any, gain: float) -> None:
    """Make each set of goals one that is paid after a choice. `costs` are the choice's."""
    for it in sets:
        it.from_wealth, it.cost = max(it.from_wealth - gain, 0.0), it.cost - gain
        it.loss += costs.weight + LEAST_RELUCTANCE
        it.done |= costs.bit


@inner_kernel
def _put(decision: Any, cost: float, loss: float, done: int, state: int) -> None:
    decision.cost, decision.loss, decision.done, decision.state = cost, loss, done, state


@inner_kernel
def decide(
    date: Date, nodes: Nodes, candidates: Candidates, safe: float, spare: Singles,
    made: Any,
) -> int:  # fmt: skip
    """Fill the decisions that are `made` by rising wealth, and return their number."""
    grid, listed, chosen = date.grid, candidates.listed, spare[0]
    dearest = len(listed) - 1
    certain = max(safe + listed[dearest].cost, listed[dearest].from_wealth) * (1 - MONEY_TOLERANCE)
    count, before = 0, candidates.idle
    node, end = 0, min(first_node_from(grid, certain) + 1, grid.size)
    _choose_at_nodes(date, nodes, candidates, end, chosen, spare[1], spare[2])
    while node < end:
        changes = bits(magnitude(load(chosen, node) - before) > 0.0)
        node += trailing_zeros(changes) if changes else VECTOR_SIZE
        if changes and node < end:
            after, low = int(chosen[node]), wealth_at(grid, node - 1) if node else 0.0
            start = _crossing(date, listed, before, after, low, wealth_at(grid, node))
            if start >= certain:
                break
            made[count] = listed[after]
            made[count].from_wealth, count, before = start, count + 1, after
    if before != dearest and certain < inf:
        made[count] = listed[dearest]
        made[count].from_wealth, count = certain, count + 1
    return count


@inner_kernel
def _choose_at_nodes(
    date: Date, nodes: Nodes, candidates: Candidates, size: int, chosen: Singles, best: Singles,
    losses: Singles,
) -> None:  # fmt: skip
    listed = candidates.listed
    for node in range(0, size + VECTOR_SIZE, VECTOR_SIZE):
        store(best, node, NEVER)
    for index in range(len(listed)):
        it = listed[index]
        span = Span(first_node_from(date.grid, it.from_wealth), size, -it.cost, it.loss)
        read_after(date, LOSS, it.state, nodes, span, places_of(candidates.places, index), losses)
        for node in range(span.start, size, VECTOR_SIZE):
            loss, least = load(losses, node), load(best, node)
            store(chosen, node, where(loss <= least + TIE, index, load(chosen, node)))
            store(best, node, lesser(loss, least))


@inner_kernel
def _crossing(date: Date, listed: Any, before: int, after: int, low: float, high: float) -> float:
    """The least wealth between these two at which `after` beats `before`."""
    # Most changes come where a payment first leaves enough of something, and those are exact.
    it = listed[after]
    for level in (it.from_wealth, date.target + it.cost, date.grid.edge + it.cost):
        if low <= level <= high * (1 + MONEY_TOLERANCE):
            if _lead(date, listed, after, before, level) <= 0:
                low = level
            elif level == low or _lead(date, listed, after, before, level * (1 - BESIDE)) <= 0:
                return float(level * (1 - MONEY_TOLERANCE))
    # The rest are ties between smooth curves, which are all but straight within a cell.
    behind, ahead = (
        -_lead(date, listed, after, before, low),
        _lead(date, listed, after, before, high),
    )
    share = max(behind, 0.0) / (max(behind, 0.0) + max(ahead, 1e-30))
    return low + (high - low) * min(max(share, LEAST_SHARE), 1.0)


@inner_kernel
def _lead(date: Date, listed: Any, index: int, rival: int, wealth: float) -> float:
    lead = _loss(date, listed[rival], wealth) - _loss(date, listed[index], wealth)
    return lead + (TIE if index > rival else -TIE)


@inner_kernel
def _loss(date: Date, decision: Any, wealth: float) -> float:
    wealth *= 1 + MONEY_TOLERANCE / 2
    if wealth < decision.from_wealth:
        return NEVER
    it = Decision(0.0, inf, decision.cost, decision.loss, decision.done, decision.state)
    return row_at_point(date, LOSS, Point(wealth, it, place_on(date.grid, wealth - it.cost)))
