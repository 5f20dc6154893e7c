"""The best portfolio to move to from the one that is held."""

from math import floor

from stayfunded.arrays import Floats
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.choice import CHAIN, GAIN, LEAD, NEVER, POSITION
from stayfunded.engines.lattice.constants import TILT
from stayfunded.engines.lattice.grid import PAD, Grid, Singles, cubic
from stayfunded.engines.lattice.stencils import Stencils, expected_change
from stayfunded.engines.lattice.vectors import (
    VECTOR_SIZE,
    Vector,
    bits,
    filled,
    lesser,
    load,
    store,
    where,
)


@inner_kernel
def hold(
    stencils: Stencils,
    vertex: int,
    copies: Singles,
    origin: int,
    start: int,
    grid: Grid,
    out: Singles,
) -> None:
    """The expectation under one portfolio, from node `start`, laid out as the copies are."""
    out[0] = copies[0, 0]
    for at in range(origin + start, origin + grid.size + 2, VECTOR_SIZE):
        store(out, at, load(copies, at) + expected_change(stencils, vertex, copies, at))


@inner_kernel
def move(
    stencils: Stencils,
    held: Singles,  # [vertex, row, column]: from `hold`
    shifts: Floats,  # [vertex]: the log of what a move there leaves, or above 0 if it is barred
    origin: int,
    grid: Grid,
    rows: Singles,
    choice: Singles,
) -> None:
    """Fill one holding's `rows`, of which the loss is the last, and its `choice`."""
    loss, first = rows[len(rows) - 1], True
    for vertex in range(len(shifts)):
        if shifts[vertex] > 0:
            continue
        row, shift = held[vertex, len(rows) - 1], shifts[vertex] / grid.spacing
        tilt, position = 1 - TILT * vertex, stencils.samples[vertex].position
        for node in range(0, grid.size, VECTOR_SIZE):
            value = _shifted(row, origin + node, shift)
            best = filled(NEVER) if first else load(loss, PAD + node)
            chain = filled(0.0) if first else load(choice[CHAIN], node)
            gain = best * (1.0 - TILT * chain) - value * tilt
            better = gain > 0.0
            lead = filled(NEVER) if first else load(choice[LEAD], node)
            store(loss, PAD + node, where(better, value, best))
            store(choice[CHAIN], node, where(better, vertex, chain))
            store(choice[POSITION], node, where(better, position, load(choice[POSITION], node)))
            store(choice[LEAD], node, where(better, gain, lesser(lead, 0.0 - gain)))
        first = False

    for index in range(len(rows)):
        rows[index, 0] = held[int(choice[CHAIN, 0]), index, 0]
    for quantity in range(len(rows) - 1):
        for node in range(0, grid.size, VECTOR_SIZE):
            value = filled(0.0)
            for vertex in range(len(shifts)):
                chosen = load(choice[CHAIN], node) == vertex
                if bits(chosen):
                    moved = _shifted(
                        held[vertex, quantity], origin + node, shifts[vertex] / grid.spacing
                    )
                    value = where(chosen, moved, value)
            store(rows[quantity], PAD + node, value)


@inner_kernel
def note_gains(
    held: Singles,
    shifts: Floats,
    stays: int,
    origin: int,
    end: int,
    spacing: float,
    loss: Singles,
    choice: Singles,
) -> int:
    """Before node `end`, what a safer choice gains over the usual vertex, which is returned.

    That is `stays` if it is allowed, and else the boldest that is. There must be no goals.
    """
    usual = stays if stays >= 0 and shifts[stays] <= 0 else len(shifts) - 1
    while shifts[usual] > 0:
        usual -= 1
    for node in range(0, end, VECTOR_SIZE):
        gain = _shifted(held[usual, 0], origin + node, shifts[usual] / spacing) - load(
            loss, PAD + node
        )
        store(choice[GAIN], node, where(load(choice[CHAIN], node) < usual, gain, NEVER))
    return usual


@inner_kernel
def _shifted(row: Singles, at: int, shift: float) -> Vector:
    if shift == 0:
        return load(row, at)
    at += floor(shift)
    u = filled(shift - floor(shift))
    return cubic(load(row, at - 1), load(row, at), load(row, at + 1), load(row, at + 2), u)
