"""Which of the goals that are due to pay, at each wealth."""

from typing import NamedTuple

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import inner_kernel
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
from stayfunded.engines.lattice.lanes import LANE_NUMBERS, LANES, lesser, load, store, where
from stayfunded.model.problem import MONEY_TOLERANCE

MOST_OFFERS = 64  # every set of the six goals that may be due at once

_TIE = 1e-7  # losses this close are equal but for rounding, and then more is paid
_HALVINGS = 8  # of the cell in which the best offer changes


class Offers(NamedTuple):
    """The sets of goals that can be best, by rising cost. The first is the empty one."""

    cost: Floats
    worth: Floats
    paid: Integers


class Leaving(NamedTuple):
    """What follows from the wealth that is left."""

    grid: Grid
    loss: Singles
    death_rate: float
    target: float
    guard: float  # the least that a payment may leave
    safe: float


@inner_kernel
def list_offers(amounts: Floats, shares: Floats, importance: Floats, offers: Offers) -> int:
    """Returns their number. No set is kept that a cheaper one matches in worth."""
    cost, worth, paid = offers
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
    leaving: Leaving,
    offers: Offers,
    places: Singles,
    spare: Singles,
    from_wealth: Floats,
    taken: Integers,
) -> int:
    """Fill the rising wealths from which each offer is `taken`. Returns their number."""
    grid, chosen = leaving.grid, spare[0]
    _choose_at_nodes(leaving, offers, places, chosen, spare[1], spare[2])
    dearest = len(offers.cost) - 1
    certain = (max(leaving.safe, leaving.guard) + offers.cost[dearest]) * (1 - MONEY_TOLERANCE)
    count, before = 0, 0
    for node in range(min(first_node_from(grid, certain) + 1, grid.size)):
        if chosen[node] != before:
            offer = int(chosen[node])
            low = wealth_at(grid, node - 1) if node else 0.0
            start = _crossing(leaving, offers, before, offer, low, wealth_at(grid, node))
            if start >= certain:
                break
            from_wealth[count], taken[count], before = start, offer, offer
            count += 1
    if before != dearest and certain < 1e300:
        from_wealth[count], taken[count] = certain, dearest
        count += 1
    return count


@inner_kernel
def _choose_at_nodes(
    leaving: Leaving,
    offers: Offers,
    places: Singles,
    chosen: Singles,
    best: Singles,
    losses: Singles,
) -> None:
    grid = leaving.grid
    for offer in range(len(offers.cost)):
        cost, worth = offers.cost[offer], offers.worth[offer]
        start = first_node_from(grid, leaving.guard + cost) if offer else 0
        short = first_node_from(grid, leaving.target + cost)
        locate(grid, grid, -cost, start, grid.size, places)
        interpolate(leaving.loss, places, start, grid.size, -worth, losses)
        read_beside_edge(grid, leaving.loss, grid, -cost, start, grid.size, -worth, losses)
        for node in range(start, grid.size, LANES):
            dies_short = where(load(LANE_NUMBERS, 0) < short - node, leaving.death_rate, 0.0)
            loss = load(losses, node) + dies_short
            least = load(best, node) if offer else loss
            store(chosen, node, where(loss <= least + _TIE, offer, load(chosen, node)))
            store(best, node, lesser(loss, least))


@inner_kernel
def _crossing(
    leaving: Leaving, offers: Offers, before: int, after: int, low: float, high: float
) -> float:
    """The least wealth between these two at which `after` beats `before`."""
    # Most changes come where a payment first leaves enough of something, and those are exact.
    for enough in (leaving.guard, leaving.target, leaving.grid.edge):
        level = enough + offers.cost[after]
        if low < level <= high * (1 + MONEY_TOLERANCE):
            if not _beats(leaving, offers, after, before, level):
                low = level
            elif not _beats(leaving, offers, after, before, level * (1 - 1e-7)):
                return float(level * (1 - MONEY_TOLERANCE))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (
            (low, middle) if _beats(leaving, offers, after, before, middle) else (middle, high)
        )
    return high


@inner_kernel
def _beats(leaving: Leaving, offers: Offers, offer: int, rival: int, wealth: float) -> bool:
    edge = _TIE if offer > rival else -_TIE
    return _loss(leaving, offers, offer, wealth) < _loss(leaving, offers, rival, wealth) + edge


@inner_kernel
def _loss(leaving: Leaving, offers: Offers, offer: int, wealth: float) -> float:
    left = wealth * (1 + MONEY_TOLERANCE / 2) - offers.cost[offer]
    if offer and left < leaving.guard:
        return 1e30
    dies_short = leaving.death_rate * (left < leaving.target)
    return float(value_at(leaving.grid, leaving.loss, left) + dies_short - offers.worth[offer])
