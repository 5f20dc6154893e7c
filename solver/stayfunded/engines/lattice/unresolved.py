"""Whether a curve has detail that is too fine for its grid, which evaluation/ must then restate."""

from typing import Any

from stayfunded.engines.jit import inlined_kernel
from stayfunded.engines.lattice.best_mix import CHOSEN_SAMPLE, CHOSEN_WAY
from stayfunded.engines.lattice.constants import (
    DEATH_ROUGHNESS,
    LEAST_MISS,
    MISS_AT_A_JUMP,
    MISS_IF_SMOOTHED,
    SMOOTHING,
)
from stayfunded.engines.lattice.grid import PAD, Singles
from stayfunded.engines.lattice.inputs import LOSS
from stayfunded.engines.lattice.rows import fourth_difference
from stayfunded.engines.lattice.switches import Chosen, outcome_at_node
from stayfunded.engines.lattice.thinning import Tolerances
from stayfunded.engines.lattice.vectors import VECTOR_SIZE, bits, trailing_zeros


@inlined_kernel
def greatest_miss(
    chosen: Chosen, outcomes: Singles, row: Singles, zones: Tolerances, data: Any
) -> float:
    """By how much reading between the row's nodes may miss.

    It goes by the fourth differences of the served mix's outcomes, which a switch does not disturb.
    """
    grid, among_deaths = chosen.grid, DEATH_ROUGHNESS * data.death_rate
    worst = 0.0
    for first in range(0, grid.size, VECTOR_SIZE):
        rough = bits(fourth_difference(row, PAD + first) > LEAST_MISS / MISS_AT_A_JUMP)
        while rough:
            node, rough = first + trailing_zeros(rough), rough & (rough - 1)
            # With nothing else to weigh, the grid's own edge is right, and is often the only jump.
            at_edge = data.failure_row == LOSS and abs(node + 0.5 - grid.edge_node) < 2
            if at_edge or not 2 <= node < grid.size - 3:
                continue
            difference = 0.0
            for offset, weight in enumerate((1, -4, 6, -4, 1)):
                difference += weight * outcome_at_node(chosen, outcomes, node, node + offset - 2)
            difference = abs(difference)
            if node < zones.rough_below or zones.rough_from <= node < zones.rough_to:
                difference -= among_deaths
            sample = int(chosen.choice[CHOSEN_SAMPLE, node] + chosen.choice[CHOSEN_WAY, node])
            smoothed = chosen.samples[sample].smooths_over > SMOOTHING * grid.spacing
            worst = max(worst, difference * (MISS_IF_SMOOTHED if smoothed else MISS_AT_A_JUMP))
    return worst
