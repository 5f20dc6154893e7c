"""Tidying a row once its mixes are chosen."""

from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.grid import (
    PAD,
    Grid,
    Singles,
    first_node_from,
    seal,
)
from stayfunded.engines.lattice.lanes import (
    LANES,
    bits,
    greater,
    lesser,
    load,
    magnitude,
    store,
    where,
)
from stayfunded.model.problem import MONEY_TOLERANCE

_FLAT = 2e-8  # a row that changes by less than this from here on has reached its top
_VANISHING = 1e-14  # set to 0, lest products become subnormal and slow


@inner_kernel
def polish(grid: Grid, row: Singles, safe: float, falls: bool) -> None:
    """Take out what a narrow stencil overshoots beside a kink, which `choose` would exploit."""
    for node in range(first_node_from(grid, safe * (1 - MONEY_TOLERANCE)), grid.size, LANES):
        store(row, PAD + node, 0.0)
    store(row, PAD + grid.size, row[PAD + grid.size - 1])
    for at in range(PAD, PAD + grid.size, LANES):
        value = load(row, at)
        if falls:
            value = lesser(greater(value, greater(load(row, at + 1), load(row, at + 2))), row[0])
        store(row, at, where(value > _VANISHING, value, 0.0))
    seal(grid, row)


@inner_kernel
def top_of(grid: Grid, row: Singles) -> int:
    last = row[PAD + grid.size - 1]
    for node in range(grid.size - LANES, -1, -LANES):
        changes = bits(magnitude(load(row, PAD + node) - last) > _FLAT + 1e-4 * last)
        if changes:
            while changes:
                node, changes = node + 1, changes >> 1
            return min(node, grid.size - 1)
    return 0
