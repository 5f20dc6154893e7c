"""The best mix at each node, and what it makes of each quantity."""

from typing import Any

from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.constants import TILT
from stayfunded.engines.lattice.grid import PAD, Singles
from stayfunded.engines.lattice.stencils import MIDDLE, OPENS_CHAIN, Stencils, expected_change
from stayfunded.engines.lattice.vectors import (
    INDICES,
    VECTOR_SIZE,
    bits,
    filled,
    greater,
    lesser,
    load,
    magnitude,
    store,
    where,
)

# Rows of a choice: the position; its chain; by how much the best other chain loses; the sample
# at the middle of its panel, or its own; the way from that sample, from -1 to 1; and by how much
# the usual mix loses, which is the boldest unless one is held.
CHOICE_ROWS = 6
POSITION, CHAIN, LEAD, _SAMPLE, _WAY, GAIN = range(CHOICE_ROWS)


NEVER = 1e30  # the loss of what may not be chosen


@inner_kernel
def choose(
    stencils: Stencils, copies: Singles, origin: int, size: int, loss: Singles, choice: Singles,
    will_carry: bool,
) -> None:  # fmt: skip
    """Fill `loss` and `choice` from the copies of the next loss, whose node 0 is at `origin`."""
    samples = stencils.samples
    has_rivals = samples[len(samples) - 1].chain > 0
    loss[0] = copies[0, 0]  # with nothing invested, every mix is alike
    per_position = 1 / max(samples[len(samples) - 1].position, 1e-30)
    for node in range(0, size, VECTOR_SIZE):
        centre = load(copies, origin + node)
        tilt = centre * (TILT * per_position)
        best = rival = filled(NEVER)
        position = chain = sample_at = way = before = last = filled(0.0)
        for index in range(len(samples)):
            sample = samples[index]
            change = (
                expected_change(stencils, index, copies, origin + node) - tilt * sample.position
            )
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
            if has_rivals:
                rival = lesser(rival, where(chain == sample.chain, NEVER, greater(least, best)))
                chain = where(better, sample.chain, chain)
            if will_carry:
                sample_at, way = where(better, middle, sample_at), where(better, u, way)
            best, position = lesser(least, best), where(better, at, position)
        store(loss, PAD + node, centre + (best + tilt * position))
        store(choice[POSITION], node, position)
        store(choice[CHAIN], node, chain)
        store(choice[LEAD], node, rival - best)
        store(choice[_SAMPLE], node, sample_at)
        store(choice[_WAY], node, way)
        store(choice[GAIN], node, last - best)


@inner_kernel
def fill_notches(usual: Any, loss: Singles, end: int, least_gain: float, choice: Singles) -> None:
    """Before node `end`, serve the `usual` sample where failure is likely and none gains enough.

    The best mix there swings to the safest and back with each withdrawal that is covered.
    """
    for node in range(0, end, VECTOR_SIZE):
        gain = where(load(INDICES, 0) < end - node, load(choice[GAIN], node), NEVER)
        slight = where(load(loss, PAD + node) > 0.5, gain, NEVER) < least_gain
        store(choice[POSITION], node, where(slight, usual.position, load(choice[POSITION], node)))
        store(choice[CHAIN], node, where(slight, usual.chain, load(choice[CHAIN], node)))


@inner_kernel
def carry(
    stencils: Stencils, copies: Singles, origin: int, size: int, choice: Singles, out: Singles
) -> None:
    """The expectation of another quantity under the chosen mixes, by the same parabolas."""
    out[0] = copies[0, 0]
    for node in range(0, size, VECTOR_SIZE):
        middle, u = load(choice[_SAMPLE], node), load(choice[_WAY], node)
        total = filled(0.0)
        for index in range(len(stencils.samples)):
            apart = index - middle
            share = where(magnitude(apart) == 1.0, u * (u + apart) * 0.5, 0.0)
            share = where(apart == 0.0, 1.0 - u * u, share)
            if bits(magnitude(share) > 0.0):
                total += share * expected_change(stencils, index, copies, origin + node)
        store(out, PAD + node, load(copies, origin + node) + total)
