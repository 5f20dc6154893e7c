"""Which of the goals that are due to pay, at each wealth."""

from typing import NamedTuple

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.compiled import is_short
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.constants import HALVINGS, TIE
from stayfunded.engines.lattice.grid import (
    Grid,
    Singles,
    first_node_from,
    interpolate,
    locate,
    read_beside_edge,
    value_at,
    wealth_at,
)
from stayfunded.engines.lattice.vectors import INDICES, VECTOR_SIZE, lesser, load, store, where
from stayfunded.model.problem import MONEY_TOLERANCE

MOST_SETS = 64  # every set of the six goals that may be due at once


class GoalSets(NamedTuple):
    """The sets of goals that can be best, by rising cost. The first is the empty one."""

    cost: Floats
    worth: Floats
    paid: Integers


class AfterGoals(NamedTuple):
    """What follows from the wealth that is left."""

    grid: Grid
    loss: Singles
    death_rate: float
    target: float
    guard: float  # the least that a payment may leave
    safe: float


@inner_kernel
def list_sets(amounts: Floats, shares: Floats, importance: Floats, sets: GoalSets) -> int:
    """Returns their number. No set is kept that a cheaper one matches in worth."""
    cost, worth, paid = sets
    cost[0], worth[0], paid[0], count = 0.0, 0.0, 0, 1
    for goal in range(len(amounts)):
        if amounts[goal] == 0:
            continue
        # Merge the list with itself plus this goal, from the dearest down.
        without = with_it = count - 1
        for place in range(2 * count - 1, -1, -1):
            if without < 0 or (with_it >= 0 and cost[with_it] + amounts[goal] >= cost[without]):
                cost[place] = cost[with_it] + amounts[goal]
                worth[place] = worth[with_it] + shares[goal] * importance[goal]
                paid[place] = paid[with_it] | 1 << goal
                with_it -= 1
            else:
                cost[place], worth[place], paid[place] = (
                    cost[without],
                    worth[without],
                    paid[without],
                )
                without -= 1
        merged, count = 2 * count, 1
        for place in range(1, merged):
            if worth[place] > worth[count - 1] * (1 + 1e-12) or place == merged - 1:
                cost[count], worth[count], paid[count] = cost[place], worth[place], paid[place]
                count += 1
    return count


@inner_kernel
def decide(
    left_with: AfterGoals,
    sets: GoalSets,
    places: Singles,
    spare: Singles,
    from_wealth: Floats,
    taken: Integers,
) -> int:
    """Fill the rising wealths from which each option is `taken`. Returns their number."""
    grid, chosen = left_with.grid, spare[0]
    _choose_at_nodes(left_with, sets, places, chosen, spare[1], spare[2])
    dearest = len(sets.cost) - 1
    certain = (max(left_with.safe, left_with.guard) + sets.cost[dearest]) * (1 - MONEY_TOLERANCE)
    count, before = 0, 0
    for node in range(min(first_node_from(grid, certain) + 1, grid.size)):
        if chosen[node] != before:
            option = int(chosen[node])
            low = wealth_at(grid, node - 1) if node else 0.0
            start = _crossing(left_with, sets, before, option, low, wealth_at(grid, node))
            if start >= certain:
                break
            from_wealth[count], taken[count], before = start, option, option
            count += 1
    if before != dearest and certain < 1e300:
        from_wealth[count], taken[count] = certain, dearest
        count += 1
    return count


@inner_kernel
def _choose_at_nodes(
    left_with: AfterGoals,
    sets: GoalSets,
    places: Singles,
    chosen: Singles,
    best: Singles,
    losses: Singles,
) -> None:
    grid = left_with.grid
    for option in range(len(sets.cost)):
        cost, worth = sets.cost[option], sets.worth[option]
        start = first_node_from(grid, left_with.guard + cost) if option else 0
        short = first_node_from(grid, left_with.target + cost)
        locate(grid, grid, -cost, start, grid.size, places)
        interpolate(left_with.loss, places, start, grid.size, -worth, losses)
        read_beside_edge(grid, left_with.loss, grid, -cost, start, grid.size, -worth, losses)
        for node in range(start, grid.size, VECTOR_SIZE):
            dies_short = where(load(INDICES, 0) < short - node, left_with.death_rate, 0.0)
            loss = load(losses, node) + dies_short
            least = load(best, node) if option else loss
            store(chosen, node, where(loss <= least + TIE, option, load(chosen, node)))
            store(best, node, lesser(loss, least))


@inner_kernel
def _crossing(
    left_with: AfterGoals, sets: GoalSets, before: int, after: int, low: float, high: float
) -> float:
    """The least wealth between these two at which `after` beats `before`."""
    # Most changes come where a payment first leaves enough of something, and those are exact.
    for enough in (left_with.guard, left_with.target, left_with.grid.edge):
        level = enough + sets.cost[after]
        if low < level <= high * (1 + MONEY_TOLERANCE):
            if not _beats(left_with, sets, after, before, level):
                low = level
            elif not _beats(left_with, sets, after, before, level * (1 - 1e-7)):
                return float(level * (1 - MONEY_TOLERANCE))
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (
            (low, middle) if _beats(left_with, sets, after, before, middle) else (middle, high)
        )
    return high


@inner_kernel
def _beats(left_with: AfterGoals, sets: GoalSets, option: int, rival: int, wealth: float) -> bool:
    edge = TIE if option > rival else -TIE
    return _loss(left_with, sets, option, wealth) < _loss(left_with, sets, rival, wealth) + edge


@inner_kernel
def _loss(left_with: AfterGoals, sets: GoalSets, option: int, wealth: float) -> float:
    left = wealth * (1 + MONEY_TOLERANCE / 2) - sets.cost[option]
    if option and left < left_with.guard:
        return 1e30
    dies_short = left_with.death_rate * is_short(left * (1 - MONEY_TOLERANCE), left_with.target)
    return float(value_at(left_with.grid, left_with.loss, left) + dies_short - sets.worth[option])
