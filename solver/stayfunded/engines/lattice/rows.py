"""Tidying a row once its mixes are chosen."""

from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.constants import VANISHING
from stayfunded.engines.lattice.grid import PAD, Grid, Singles, first_node_from, seal
from stayfunded.engines.lattice.vectors import (
    VECTOR_SIZE,
    bits,
    greater,
    leading_zeros,
    lesser,
    load,
    magnitude,
    store,
    trailing_zeros,
    where,
)
from stayfunded.model.problem import MONEY_TOLERANCE


@inner_kernel
def polish(grid: Grid, row: Singles, safe: float, falls: bool) -> None:
    """Take out what a narrow stencil overshoots beside a kink, which `choose` would exploit."""
    for node in range(first_node_from(grid, safe * (1 - MONEY_TOLERANCE)), grid.size, VECTOR_SIZE):
        store(row, PAD + node, 0.0)
    store(row, PAD + grid.size, row[PAD + grid.size - 1])
    for at in range(PAD, PAD + grid.size, VECTOR_SIZE):
        value = load(row, at)
        if falls:
            value = lesser(greater(value, greater(load(row, at + 1), load(row, at + 2))), row[0])
        store(row, at, where(value > VANISHING, value, 0.0))
    seal(grid, row)


@inner_kernel
def copy_row(grid: Grid, row: Singles, copy: Singles) -> None:
    for at in range(0, PAD + grid.size + VECTOR_SIZE, VECTOR_SIZE):
        store(copy, at, load(row, at))


@inner_kernel
def first_below(grid: Grid, row: Singles, level: float) -> int:
    for node in range(0, grid.size, VECTOR_SIZE):
        below = bits(load(row, PAD + node) < level)
        if below:
            return int(node + trailing_zeros(below))
    return grid.size


@inner_kernel
def top_of(grid: Grid, row: Singles, flat: float) -> int:
    last = row[PAD + grid.size - 1]
    for node in range(grid.size - VECTOR_SIZE, -1, -VECTOR_SIZE):
        changes = bits(magnitude(load(row, PAD + node) - last) > flat + 1e-4 * last)
        if changes:
            return min(node + 64 - leading_zeros(changes), grid.size - 1)
    return 0
