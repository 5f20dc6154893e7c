"""How well a grid resolves the rows that were solved on it, by their fourth differences."""

from typing import Any, NamedTuple

from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.best_mix import CHOSEN_SAMPLE, CHOSEN_WAY, NEVER
from stayfunded.engines.lattice.constants import (
    DEATH_ROUGHNESS,
    JUMP_ROUGHNESS,
    LEAST_ROUGHNESS,
    MISS_AT_A_JUMP,
    MISS_IF_SMOOTHED,
    ROUGHNESS,
    SMOOTH_ENOUGH,
    SMOOTHING,
)
from stayfunded.engines.lattice.grid import PAD, Grid, Singles, first_node_from
from stayfunded.engines.lattice.switches import Chosen, outcome_at_node
from stayfunded.engines.lattice.thinning import Tolerances
from stayfunded.engines.lattice.vectors import (
    INDICES,
    VECTOR_SIZE,
    Vector,
    bits,
    filled,
    largest,
    load,
    magnitude,
    trailing_zeros,
    where,
)


class Excused(NamedTuple):
    """Where a row may be rough."""

    zones: Tolerances  # among death jumps, it may be by
    among_deaths: float  # this much more
    unused_from: int  # and by any amount at the nodes that no decision leaves
    unused_to: int


@inner_kernel
def excuses_of(grid: Grid, zones: Tolerances, data: Any, unused: tuple[float, float]) -> Excused:
    # Just above, a rough row can only make waiting look worse, so the choice is taken there too.
    first, end = first_node_from(grid, unused[0]), first_node_from(grid, unused[1]) + 2
    if end - first <= 6:  # hardly more than the five nodes of one difference
        first = end = 0
    return Excused(zones, DEATH_ROUGHNESS * data.death_rate, first, end)


@inner_kernel
def roughness(grid: Grid, loss: Singles, top: int, data: Any, excused: Excused) -> int:
    """-1 if a coarser grid would do, 1 if the row needs a finer one, 2 if it has a great jump."""
    close = missed = jumps = 0
    # Death jumps are no reason to stay on a finer grid. But a saver has none, and may have a cliff.
    strict = data.roughness
    relaxed = SMOOTH_ENOUGH if data.flow >= 0 and strict == ROUGHNESS else 1.0
    for node in range(0, top, VECTOR_SIZE):
        index = load(INDICES, 0) + node
        allowed = strict + _excuse(excused, index)
        allowed = where(magnitude(index + (0.5 - grid.edge_node)) < 2.0, NEVER, allowed)
        difference = _fourth_difference(loss, PAD + node)
        jumps |= bits(difference > allowed * JUMP_ROUGHNESS)
        missed |= bits(difference > allowed)
        close |= bits(difference > (allowed - strict) * relaxed + strict * SMOOTH_ENOUGH)
    return (jumps != 0) + (missed != 0) + (close != 0) - 1


@inner_kernel
def greatest_miss(
    chosen: Chosen, outcomes: Singles, row: Singles, excused: Excused, trusts_edge: bool
) -> float:
    """By how much reading between a row's nodes may miss.

    It goes by the outcomes of the mix that is served at each node, which a switch does not disturb.
    """
    grid, choice, worst = chosen.grid, chosen.choice, 0.0
    for first in range(0, grid.size, VECTOR_SIZE):
        excuse = _excuse(excused, load(INDICES, 0) + first)
        rough = bits(_fourth_difference(row, PAD + first) - excuse > LEAST_ROUGHNESS)
        while rough:
            node, rough = first + trailing_zeros(rough), rough & (rough - 1)
            if 2 <= node < grid.size - 3 and not (
                trusts_edge and abs(node + 0.5 - grid.edge_node) < 2
            ):
                difference = 0.0
                for offset, weight in enumerate((1, -4, 6, -4, 1)):
                    difference += weight * outcome_at_node(
                        chosen, outcomes, node, node + offset - 2
                    )
                difference = abs(difference) - largest(_excuse(excused, filled(node)))
                sample = chosen.samples[int(choice[CHOSEN_SAMPLE, node] + choice[CHOSEN_WAY, node])]
                smoothed = sample.smooths_over > SMOOTHING * grid.spacing
                worst = max(worst, difference * (MISS_IF_SMOOTHED if smoothed else MISS_AT_A_JUMP))
    return worst


@inner_kernel
def _excuse(excused: Excused, nodes: Vector) -> Vector:
    zones = excused.zones
    excuse = where(nodes < zones.rough_to, excused.among_deaths, 0.0)
    excuse = where(nodes < zones.rough_from, 0.0, excuse)
    excuse = where(nodes < zones.rough_below, excused.among_deaths, excuse)
    return where(nodes < excused.unused_from, excuse, where(nodes < excused.unused_to, 1e9, excuse))


@inner_kernel
def _fourth_difference(row: Singles, at: int) -> Vector:
    centre = load(row, at)
    near = (load(row, at - 1) - centre) + (load(row, at + 1) - centre)
    far = (load(row, at - 2) - centre) + (load(row, at + 2) - centre)
    return magnitude(far - 4.0 * near)
