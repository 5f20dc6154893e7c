"""The best mix at each node, and what it makes of each row.

A *choice* has three rows: a sample of the menu; the way from it to a neighbouring sample, from -1
to 1; and the position on the menu that this comes to. Between samples an outcome is the parabola
through three of them.
"""

from typing import Any

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.constants import TILT
from stayfunded.engines.lattice.grid import PAD, Singles
from stayfunded.engines.lattice.inputs import LOSS
from stayfunded.engines.lattice.stencils import (
    MIDDLE,
    OPENS_CHAIN,
    WIDTH,
    Stencils,
    expected_change,
)
from stayfunded.engines.lattice.vectors import (
    INDICES,
    VECTOR_SIZE,
    Vector,
    bits,
    filled,
    greater,
    largest,
    lesser,
    load,
    magnitude,
    smallest,
    store,
    where,
)

CHOICE_ROWS = 3
CHOSEN_SAMPLE, CHOSEN_WAY, CHOSEN_POSITION = range(CHOICE_ROWS)

_HELD_TILT = round(TILT * 2**24) / 2**24  # so that 1 less a multiple is exact in single precision

NEVER = 1e30  # the loss of what may not be chosen


# How a holding reads one sample's outcomes at the wealth that a move to it leaves: by the parabola
# through a column and its two neighbours.
MOVE = np.dtype(
    [
        ("at", np.int64),  # for node 0, among all the outcomes of a row
        ("shift", float),  # in nodes; 0 where nothing is sold, and above 0 if the move is barred
        ("u", np.float32),  # the part of that which is not in `at`
        ("sample", np.float32),
        ("tilt", np.float32),
    ],
    align=True,
)


@inner_kernel
def fill_moves(shifts: Floats, spacing: float, origin: int, moves: Any) -> None:
    """`shifts` is as in `inputs.Moves`, or empty where no portfolio is held."""
    for sample in range(len(moves)):
        it = moves[sample]
        it.shift = shifts[sample] / spacing if len(shifts) else 0.0
        whole = int(np.rint(min(it.shift, 0.0)))
        it.at, it.u = sample * WIDTH + origin + whole, it.shift - whole
        it.sample, it.tilt = sample, 1 - _HELD_TILT * sample


@inner_kernel
def choose(
    stencils: Stencils, copies: Singles, origin: int, size: int, outcomes: Singles, loss: Singles,
    choice: Singles,
) -> None:  # fmt: skip
    """Where no portfolio is held: fill the loss's `outcomes`, the least `loss`, and `choice`.

    It compares the changes from the row's own value, which keep their digits where that is near 1.
    """
    samples = stencils.samples
    loss[0] = copies[0, 0]  # with nothing invested, every mix is alike
    per_position = 1 / max(samples[len(samples) - 1].position, 1e-30)
    for node in range(0, size, VECTOR_SIZE):
        centre = load(copies, origin + node)
        tilt, best = centre * (TILT * per_position), filled(NEVER)
        position = sample_at = way = before = last = filled(0.0)
        for index in range(len(samples)):
            sample, change = samples[index], expected_change(stencils, index, copies, origin + node)
            store(outcomes[index], origin + node, centre + change)
            change -= tilt * sample.position
            if sample.role == OPENS_CHAIN:
                least, at, u, middle = change, filled(sample.position), filled(0.0), index
            elif sample.role == MIDDLE:
                before, last = last, change
                continue
            else:
                slope, bend = (change - before) * 0.5, (change - last) + (before - last)
                # Without a minimum this is far beyond the lower end, or at a tie the safer one.
                u = lesser(greater((-1e-25 - slope) / greater(bend, 1e-30), -1.0), 1.0)
                least, middle = last + u * (slope + u * bend * 0.5), index - 1
                # From the nearer end, so that an end is hit exactly.
                half, low = sample.position - samples[middle].position, samples[index - 2].position
                at = where(u < 0.0, low + (1.0 + u) * half, sample.position - (1.0 - u) * half)
            last, better = change, least < best
            sample_at, way = where(better, middle, sample_at), where(better, u, way)
            best, position = lesser(least, best), where(better, at, position)
        store(loss, PAD + node, centre + (best + tilt * position))
        _store_choice(choice, node, sample_at, way, position)


@inner_kernel
def move(
    moves: Any, samples: Any, outcomes: Singles, differences: Singles, size: int, state: int,
    rows: Singles, choices: Singles,
) -> None:  # fmt: skip
    """The same where a portfolio is held, from the loss's `outcomes`, for every holding at once."""
    gap = samples[len(samples) - 1].position / max(len(samples) - 1, 1)
    for node in range(0, size, VECTOR_SIZE):
        for holding in range(len(moves)):
            best, chosen = filled(NEVER), filled(0.0)
            for sample in range(len(samples)):
                it = moves[np.uint64(holding), np.uint64(sample)]
                if it.shift <= 0:
                    at = it.at + node
                    value = load(differences[0], at) + it.u * load(differences[1], at)
                    value = (load(outcomes, at) + it.u * value) * it.tilt
                    best, chosen = lesser(value, best), where(value < best, it.sample, chosen)
            store(rows[holding, state, LOSS], PAD + node, best + best * (chosen * _HELD_TILT))
            _store_choice(choices[holding], node, chosen, filled(0.0), chosen * gap)
    for holding in range(len(moves)):
        rows[holding, state, LOSS, 0] = outcomes[int(choices[holding, CHOSEN_SAMPLE, 0]), 0]


@inner_kernel
def fill_notches(
    samples: Any, moves: Any, outcomes: Singles, loss: Singles, end: int, least_gain: float,
    choice: Singles,
) -> None:  # fmt: skip
    """Before node `end`, serve the boldest mix where failure is likely and no other gains enough.

    The best mix there swings to the safest and back with each withdrawal that is covered.
    """
    boldest = len(moves) - 1
    while moves[boldest].shift > 0:
        boldest -= 1
    for node in range(0, end, VECTOR_SIZE):
        least = load(loss, PAD + node)
        gain = _moved(moves[boldest], outcomes, node) - least
        gain = where(load(INDICES, 0) < end - node, gain, NEVER)
        slight = where(least > 0.5, gain, NEVER) < least_gain
        sample = where(slight, boldest, load(choice[CHOSEN_SAMPLE], node))
        way = where(slight, 0.0, load(choice[CHOSEN_WAY], node))
        position = where(slight, samples[boldest].position, load(choice[CHOSEN_POSITION], node))
        _store_choice(choice, node, sample, way, position)


@inner_kernel
def note_used(choice: Singles, size: int, margin: int, drawn_on: Integers, used: Integers) -> None:
    """Fill the first and last sample that each vector of nodes draws on, and widen each sample's
    first and last node in `used` to cover them, and a margin."""
    for node in range(0, size, VECTOR_SIZE):
        middle = load(choice[CHOSEN_SAMPLE], node)
        beside = where(load(choice[CHOSEN_WAY], node) == 0.0, 0.0, 1.0)
        first, last = int(smallest(middle - beside)), int(largest(middle + beside))
        drawn_on[node // VECTOR_SIZE, 0], drawn_on[node // VECTOR_SIZE, 1] = first, last
        for sample in range(first, last + 1):
            used[sample, 0] = min(used[sample, 0], node - margin)
            used[sample, 1] = max(used[sample, 1], node + VECTOR_SIZE + margin)


@inner_kernel
def follow(
    moves: Any, outcomes: Singles, size: int, choice: Singles, drawn_on: Integers, out: Singles
) -> None:
    """Fill another row with its `outcomes` under the chosen mixes."""
    out[0] = outcomes[int(choice[CHOSEN_SAMPLE, 0]), 0]
    for node in range(0, size, VECTOR_SIZE):
        middle, u = load(choice[CHOSEN_SAMPLE], node), load(choice[CHOSEN_WAY], node)
        total, vector, between = filled(0.0), np.uint64(node // VECTOR_SIZE), bits(u * u > 0.0)
        for sample in range(drawn_on[vector, 0], drawn_on[vector, 1] + 1):
            it = moves[np.uint64(sample)]
            apart, value = it.sample - middle, _moved(it, outcomes, node)
            if between:
                total = where(magnitude(apart) == 1.0, total + u * (u + apart) * 0.5 * value, total)
                value = total + (1.0 - u * u) * value
            total = where(apart == 0.0, value, total)
        store(out, PAD + node, total)


@inner_kernel
def _moved(move: Any, outcomes: Singles, node: int) -> Vector:
    at = move.at + node
    slope, bend = _differences(outcomes, at)
    return load(outcomes, at) + move.u * (slope + move.u * bend)


@inner_kernel
def _differences(outcomes: Singles, at: int) -> tuple[Vector, Vector]:
    centre = load(outcomes, at)
    below, above = load(outcomes, at - 1) - centre, load(outcomes, at + 1) - centre
    return (above - below) * 0.5, (above + below) * 0.5


@inner_kernel
def note_differences(outcomes: Singles, start: int, end: int, differences: Singles) -> None:
    """What `_moved` works out for each holding, once for all of them."""
    for sample in range(len(outcomes)):
        for at in range(sample * WIDTH + start, sample * WIDTH + end, VECTOR_SIZE):
            slope, bend = _differences(outcomes, at)
            store(differences[0], at, slope)
            store(differences[1], at, bend)


@inner_kernel
def _store_choice(
    choice: Singles, node: int, sample: Vector, way: Vector, position: Vector
) -> None:
    store(choice[CHOSEN_SAMPLE], node, sample)
    store(choice[CHOSEN_WAY], node, way)
    store(choice[CHOSEN_POSITION], node, position)
