"""A date's curve by the wealth before its flow, as solved_date.py has it for the lattice's rows."""

from math import inf
from typing import Any, NamedTuple

from stayfunded.arrays import Floats
from stayfunded.engines.compiled import charged
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.evaluation.pieces import (
    HIGH,
    ORIGIN,
    Curves,
    piece_at,
    span_of,
    start_piece,
)
from stayfunded.model.problem import MONEY_TOLERANCE


class Arrival(NamedTuple):
    """One state and holding on one date."""

    state: int
    holding: int
    holdings: int
    flow: float
    death_rate: float
    target: float
    costs: Any  # [quantity]: inputs.COSTS
    decisions: Any  # [decision]: solved_date.DECISION. Below the first, nothing is done


@inner_kernel
def arrive(date: Arrival, left: Curves, out: Floats) -> int:
    """Fill `out` from the curves by the wealth that decisions leave. Returns how many pieces."""
    count, low = 0, max(-date.flow * (1 - MONEY_TOLERANCE), 0.0)
    if low > 0:
        start_piece(out, 0, 0.0, low)
        for quantity, costs in enumerate(date.costs):
            out[0, 1 + quantity, 0] = costs.at_ruin - costs.per_deficit * date.flow
            out[0, 1 + quantity, 1] = -costs.per_deficit
        count = 1
    state, cost, done = date.state, 0.0, 0
    for following in range(len(date.decisions) + 1):
        is_last = following == len(date.decisions)
        end = inf if is_last else date.decisions[following].from_wealth - date.flow
        pieces = left.pieces[span_of(left, state * date.holdings + date.holding)]
        shift = charged(cost) - date.flow
        index, short_to = piece_at(pieces, low - shift), date.target * (1 - MONEY_TOLERANCE) + shift
        while low < end:
            is_short = low < short_to and date.death_rate * date.target > 0
            high = min(pieces[index, 0, HIGH] + shift, end, short_to if is_short else inf)
            if high > low:
                start_piece(out, count, low, high)
                origin = pieces[index, 0, ORIGIN]
                out[count, 0, ORIGIN] = origin + shift
                for quantity, costs in enumerate(date.costs):
                    cubic, dies_short = out[count, 1 + quantity], date.death_rate * is_short
                    for power in range(4):
                        cubic[power] = pieces[index, 1 + quantity, power]
                    cubic[0] += costs.if_taken if done & costs.bit else costs.if_skipped
                    cubic[0] += dies_short * (
                        costs.if_short + costs.per_shortage * (date.target - origin)
                    )
                    cubic[1] -= dies_short * costs.per_shortage
                count, low = count + 1, high
            index += pieces[index, 0, HIGH] + shift <= low
        if not is_last:
            decision = date.decisions[following]
            state, cost, done = decision.state, decision.cost, decision.done
    return count
