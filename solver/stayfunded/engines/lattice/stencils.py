"""Each mix's expectation as a weighted sum of a row's nodes, the same at every node.

A stencil is the return's law, pushed through the five Lagrange weights about the nearest node, so
it keeps four moments however narrow the law is. A wide law does not need every node: it takes
every `2^d`-th of a copy of the row that was blurred `d` times, and a fat tail takes ever fewer.
So a stencil stays short on any grid.
"""

from math import ceil, exp, floor, log, log2, sqrt
from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.constants import (
    FARTHEST,
    FAT_TAIL_TAPS,
    LEAST_FAT_TAP,
    LEAST_TAP,
    LUMPED,
    TAIL_TAPS,
)
from stayfunded.engines.lattice.grid import Singles
from stayfunded.engines.lattice.vectors import VECTOR_SIZE, Vector, filled, load, store
from stayfunded.engines.mixes import Mix, mix_at
from stayfunded.engines.shocks import (
    LOGNORMAL,
    STUDENT_T,
    Law,
    Outcome,
    chance_below,
    outcome_of,
    quantile,
)

WIDTH = (
    3 << 14
) + 5 * VECTOR_SIZE  # of a row with its margins; not so round that rows share cache sets
DEPTHS = 12  # copies of a row, each blurred once more


SPARE = 2 * (TAIL_TAPS + 6)  # cells at one depth
_HALF = SPARE // 2
MOST_TAPS = DEPTHS * SPARE + 2

# Nodes about the edge, with a vector of zeros at either end.
EDGE_WINDOW = 4 * VECTOR_SIZE

# The first columns of a row's copy hold its value at 0, and its jump and kink at the edge.
_AT_ZERO, _JUMP, _KINK = range(3)

_POINTS, _WEIGHTS = (np.polynomial.legendre.leggauss(3) + np.array([[1.0], [0.0]])) / 2

# What a sample is to the search. Three in a row make a panel, over which the loss is a parabola.
OPENS_CHAIN, MIDDLE, CLOSES_PANEL = range(3)

SAMPLE = np.dtype(
    [
        ("position", float),
        ("smooths_over", float),  # in log wealth: the volatility, or less with fat tails
        ("role", np.int64),
        ("chain", np.int64),  # its first vertex
        ("wipe_out", float),  # the chance of losing all
        ("taps", np.int64),  # an even number
        ("depth", np.int64),
        ("below", np.int64),  # the farthest tap on either side, in nodes
        ("above", np.int64),
    ]
)


class Reach(NamedTuple):
    """How far stencils read: the most blurs, and the farthest nodes on either side."""

    depth: int
    below: int
    above: int


class Stencils(NamedTuple):
    samples: Any  # [sample]: SAMPLE, safest first
    offsets: Integers  # [sample, tap]: in floats, within the copies of a row
    weights: Singles  # [sample, tap]
    at_edge: Singles  # [sample, jump or kink, node]: what the taps miss of a unit one at the edge
    edge: int  # the column of the first node above it


@inner_kernel
def reach_of(record: Any) -> Reach:
    return Reach(record.depth, record.below, record.above)


@inner_kernel
def choose_samples(vertices: Any, samples: Any, narrowest: float, widening: float) -> int:
    """Mixes along the menu, in panels whose width grows with their risk. Returns their number."""
    count = chain = 0
    for index in range(len(vertices)):
        vertex = vertices[index]
        if vertex.knot == vertex.chain_start:
            chain = index
            count = _add_sample(samples, count, vertex.knot, OPENS_CHAIN, chain)
        if vertex.per_position == 0:
            continue
        start, end = vertex.knot, vertices[index + 1].knot
        # Beside the least risk only the mean moves, so narrow panels start narrower still.
        risk = sqrt(vertex.variance[0]) * min(1.5 * widening, 1.0) + narrowest / widening
        growth = log(1 + (end - start) / risk)
        room = (len(samples) - count) // 2 - (len(vertices) - index)
        panels = max(min(ceil(growth / log(1 + widening)), room), 1)
        for panel in range(1, panels + 1):
            high = end if panel == panels else start + risk * (exp(growth * panel / panels) - 1)
            middle = (samples[count - 1].position + high) / 2
            count = _add_sample(samples, count, middle, MIDDLE, chain)
            count = _add_sample(samples, count, high, CLOSES_PANEL, chain)
    return count


@inner_kernel
def _add_sample(samples: Any, count: int, position: float, role: int, chain: int) -> int:
    sample = samples[count]
    sample.position, sample.role, sample.chain = position, role, chain
    return count + 1


@inner_kernel
def build_stencils(
    stencils: Stencils, vertices: Any, law: Law, spacing: float, sharpness: float, spare: Floats
) -> None:
    """Returns are relative to the safest mix's mean. `sharpness` is the least taps per spread."""
    for index in range(len(stencils.samples)):
        sample = stencils.samples[index]
        mix = mix_at(vertices, sample.position)
        sample.wipe_out, sample.smooths_over = 0.0, sqrt(mix.variance) * law.unit * law.core
        for depth in range(DEPTHS):
            for cell in range(SPARE):
                spare[depth, cell] = 0.0
        at_edge = stencils.at_edge[index]
        for node in range(0, 2 * EDGE_WINDOW, VECTOR_SIZE):
            store(at_edge, node, 0.0)
        outcome = relative_outcome(law, mix, vertices[0].mean[0])
        centre = log(quantile(law, outcome, 0.0)) / spacing
        if mix.variance == 0:
            _push(spare[0], centre - round(centre), 1.0)
        else:
            sample.wipe_out = _push_law(law, outcome, spacing, sharpness, spare, at_edge)
        least = LEAST_FAT_TAP if law.kind == STUDENT_T else LEAST_TAP
        _collect(
            sample, stencils.offsets[index], stencils.weights[index], spare, round(centre), least
        )


@inner_kernel
def relative_outcome(law: Law, mix: Mix, base: float) -> Outcome:
    if mix.variance == 0:
        return Outcome(mix.mean / base, 0.0, 0.0)
    return outcome_of(law, mix.mean / base, mix.variance / base**2, mix.riskless_part / base)


@inner_kernel
def _push_law(
    law: Law, outcome: Outcome, spacing: float, sharpness: float, spare: Floats, at_edge: Singles
) -> float:
    """Integrate outward from the median, a cell at a time. Returns the chance of losing all."""
    median = quantile(law, outcome, 0.0)
    centre = round(log(median) / spacing)
    spread = log(quantile(law, outcome, law.core) / median) / spacing
    least_depth = min(max(floor(log2(max(spread / sharpness, 1.0))), 0), DEPTHS - 1)
    tail_taps = TAIL_TAPS
    if law.kind == STUDENT_T:
        tail_taps = min(round(FAT_TAIL_TAPS * sharpness), TAIL_TAPS)
    wipe_out = 0.0
    for side in (-1, 1):
        farthest = _farthest_loss(law, outcome) if side < 0 else FARTHEST
        last = side * _shock_of(law, outcome, exp(side * farthest))
        if side < 0 and last < law.near_reach:
            wipe_out = chance_below(law, outcome, exp(-farthest))[0]
        last, done, depth, cell = min(last, law.near_reach), 0.0, least_depth, 0
        while done < last and cell <= tail_taps:
            stride = 1 << depth
            border = exp(spacing * (centre + side * (cell + 0.5) * stride))
            end = min(side * _shock_of(law, outcome, border), last)
            while done < end:
                width = min(end - done, max(0.5, 0.2 * done) * law.core)
                for point in range(len(_POINTS)):
                    shock = side * (done + width * _POINTS[point])
                    place = (log(quantile(law, outcome, shock)) / spacing - centre) / stride
                    chance = width * _WEIGHTS[point] * _density(law, shock)
                    if law.kind == STUDENT_T and depth < DEPTHS - 1:
                        # It passes to the next depth gradually, since a sudden end is not smooth.
                        u = min(max(2 * abs(place) / tail_taps - 1, 0.0), 1.0)
                        _push(spare[depth + 1], place / 2, chance * u * u * (3 - 2 * u))
                        chance *= 1 - u * u * (3 - 2 * u)
                    _push(spare[depth], place, chance)
                    if depth == 0:
                        _add_misses(at_edge, centre + place, chance)
                done = end if width == end - done else done + width
            cell += 1
            if cell > tail_taps and depth < DEPTHS - 1:
                depth, cell = depth + 1, cell // 2
    return wipe_out


@inner_kernel
def _farthest_loss(law: Law, outcome: Outcome) -> float:
    """In logs, the return below which keeping something is too unlikely to tell from losing all."""
    farthest, all_lost = 1.0, chance_below(law, outcome, 0.0)[0]
    while farthest < FARTHEST:
        if chance_below(law, outcome, exp(-farthest))[0] - all_lost < LUMPED:
            break
        farthest += 0.5
    return farthest


@inner_kernel
def _shock_of(law: Law, outcome: Outcome, level: float) -> float:
    if law.kind == LOGNORMAL:
        return log(max(level - outcome.floor, 1e-300) / outcome.median) / outcome.spread
    return (level - outcome.floor) / outcome.spread


@inner_kernel
def _density(law: Law, shock: float) -> float:
    if law.kind == STUDENT_T:
        return float(law.peak * (1 + shock * shock / law.freedom) ** (-(law.freedom + 1) / 2))
    return law.peak * exp(-shock * shock / 2)


@inner_kernel
def _push(cells: Floats, place: float, chance: float) -> None:
    cell = round(place)
    for tap, weight in enumerate(_lagrange(place - cell)):
        cells[_HALF + cell + tap - 2] += chance * weight


@inner_kernel
def _add_misses(at_edge: Singles, place: float, chance: float) -> None:
    """For each node that this return takes so near the edge that its five taps lie across it."""
    cell = round(place)
    if abs(cell) > VECTOR_SIZE - 3:
        return
    weights = _lagrange(place - cell)
    for lands in range(-2, 2):
        short = cell - place - lands - 0.5
        jump, kink = 1.0 * (lands < 0), max(short, 0.0)
        for tap in range(2 - lands):
            jump -= weights[tap]
            kink -= weights[tap] * (1.5 - lands - tap)
        at_edge[0, EDGE_WINDOW // 2 + lands - cell] += chance * jump
        at_edge[1, EDGE_WINDOW // 2 + lands - cell] += chance * kink


@inner_kernel
def _lagrange(u: float) -> tuple[float, float, float, float, float]:
    square = u * u
    return (
        u * (square - 1) * (u - 2) / 24,
        -u * (square - 4) * (u - 1) / 6,
        (square - 1) * (square - 4) / 4,
        -u * (square - 4) * (u + 1) / 6,
        u * (square - 1) * (u + 2) / 24,
    )


@inner_kernel
def note_edge(row: Singles, edge: int) -> None:
    """Measure the row's jump and kink, from the nodes on either side of the edge."""
    left, right = float(row[edge - 1]), float(row[edge])
    low, high = min(left, right), max(left, right)
    below = min(max((15 * left - 10 * row[edge - 2] + 3 * row[edge - 3]) / 8, low), high)
    above = min(max((15 * right - 10 * row[edge + 1] + 3 * row[edge + 2]) / 8, low), high)
    row[_JUMP], row[_KINK] = below - above, 2 * (left - below + right - above)


@inner_kernel
def _collect(
    sample: Any, offsets: Integers, weights: Singles, spare: Floats, centre: int, least: float
) -> None:
    taps = sample.depth = sample.below = sample.above = 0
    for depth in range(DEPTHS):
        for cell in range(SPARE):
            node = centre + ((cell - _HALF) << depth)
            # The node itself needs no tap, since `expected_change` sums differences from it.
            if abs(spare[depth, cell]) > least and (depth or node):
                offsets[taps], weights[taps] = depth * WIDTH + node, spare[depth, cell]
                sample.depth = depth
                sample.below, sample.above = max(sample.below, -node), max(sample.above, node)
                taps += 1
    offsets[taps], weights[taps] = 0, 0.0
    sample.taps = taps + taps % 2


@inner_kernel
def blur_reach(depth: int) -> int:
    """How many nodes either way the copy of this depth draws on."""
    return 5 * ((1 << depth) - 1)


@inner_kernel
def blur(copies: Singles, depths: int, start: int, end: int) -> None:
    """Make the copies of `copies[0, start:end]` with the six-point Deslauriers-Dubuc filter."""
    for depth in range(depths):
        row, gap, margin = copies[depth], 1 << depth, blur_reach(depth + 1)
        for at in range(start + margin, end - margin, VECTOR_SIZE):
            centre = load(row, at)
            near = (load(row, at - gap) - centre) + (load(row, at + gap) - centre)
            far = (load(row, at - 3 * gap) - centre) + (load(row, at + 3 * gap) - centre)
            farthest = (load(row, at - 5 * gap) - centre) + (load(row, at + 5 * gap) - centre)
            change = near * (150 / 512) - far * (25 / 512) + farthest * (3 / 512)
            store(copies[depth + 1], at, centre + change)


@inner_kernel
def expected_change(stencils: Stencils, index: int, copies: Singles, at: int) -> Vector:
    """A mix's expectation less the row's own value. Differences keep their digits near 1."""
    sample, centre = stencils.samples[index], load(copies, at)
    even, odd = (copies[0, _AT_ZERO] - centre) * sample.wipe_out, filled(0.0)
    window = at - stencils.edge + EDGE_WINDOW // 2
    if 0 < window < EDGE_WINDOW - VECTOR_SIZE:
        odd = load(stencils.at_edge[index, 0], window) * copies[0, _JUMP]
        odd += load(stencils.at_edge[index, 1], window) * copies[0, _KINK]
    first = np.uint64(index)
    for pair in range(sample.taps >> 1):
        tap, other = np.uint64(2 * pair), np.uint64(2 * pair + 1)
        even += (load(copies, at + stencils.offsets[first, tap]) - centre) * stencils.weights[
            first, tap
        ]
        odd += (load(copies, at + stencils.offsets[first, other]) - centre) * stencils.weights[
            first, other
        ]
    return even + odd
