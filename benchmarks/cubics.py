"""Functions of wealth as cubics on adjoining intervals, for followed.py.

It shares only the returns' distributions with the engines, and is written for plainness.
"""

from typing import Any, NamedTuple

import numba
import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.mixes import Mix, mix_at
from stayfunded.engines.shocks import Law, chance_below, outcome_of, quantile, smoothness

POINTS = (np.polynomial.legendre.leggauss(4)[0] + 1) / 2
TO_POWERS = np.linalg.inv(np.vander(POINTS, increasing=True))
_SAMPLED = np.append(POINTS, [1e-5, 0.5, 1 - 1e-5])  # the last three check the cubic
_RULE, _WEIGHTS = (np.polynomial.legendre.leggauss(3) + np.array([[1.0], [0.0]])) / 2

_TOLERANCE = 2e-5
_NARROWEST = 1e-7  # relatively

_compiled: Any = numba.njit(fastmath={"contract", "reassoc"}, error_model="numpy")


class Cubics(NamedTuple):
    ends: Floats  # [interval + 1]. The last value holds beyond
    powers: Floats  # [interval, quantity, power]: of the share of the way along it

    def at(self, wealth: Floats) -> Floats:
        """[quantity, *wealth.shape]"""
        index = (self.ends.searchsorted(wealth, "right") - 1).clip(0, len(self.powers) - 1)
        share = ((wealth - self.ends[index]) / np.diff(self.ends)[index]).clip(0, 1)
        powers = np.moveaxis(self.powers[index], (-1, -2), (0, 1))
        values: Floats = np.polynomial.polynomial.polyval(share, powers, tensor=False)
        return values


def fitted(ends: Floats, top: float, function: Any) -> Cubics:
    """To a function that is a cubic between these `ends`, and gives [quantity, *wealth.shape]."""
    ends = np.unique(np.append(ends, [0, top]).clip(0, top))
    ends = ends[np.append(True, np.diff(ends) > 1e-13 * ends[1:])]
    values = function(ends[:-1, None] + np.diff(ends)[:, None] * POINTS)
    return Cubics(ends, np.ascontiguousarray(values.swapaxes(0, 1) @ TO_POWERS.T))


@_compiled
def _expectation(ends: Floats, powers: Floats, law: Law, mix: Mix, wealth: float) -> Floats:
    total, below, low, high = np.zeros(powers.shape[1]), 1.0, wealth * mix.mean, 0.0
    outcome = outcome_of(law, low, wealth**2 * mix.variance, wealth * mix.riskless_part)
    if mix.variance > 0:
        low = max(quantile(law, outcome, -law.near_reach), 0.0)
        high, below = quantile(law, outcome, law.near_reach), chance_below(law, outcome, low)[0]
    low, high = min(low, ends[-1]), min(high, ends[-1])
    index = min(np.searchsorted(ends, low, "right") - 1, len(powers) - 1)
    _add(total, ends, powers, index, low, below)
    weights = np.empty(3)
    while low < high:
        index += low >= ends[index + 1]
        end = min(ends[index + 1], high, low * (1 + 1e-14) + smoothness(law, outcome, low, low))
        for point in range(3):
            density = chance_below(law, outcome, low + (end - low) * _RULE[point])[1]
            weights[point] = _WEIGHTS[point] * density + 1e-300
        then = chance_below(law, outcome, end)[0]
        for point in range(3):
            chance = (then - below) * weights[point] / weights.sum()
            _add(total, ends, powers, index, low + (end - low) * _RULE[point], chance)
        low, below = end, then
    _add(total, ends, powers, index, low, 1 - below)
    return total


@_compiled
def _add(total: Floats, ends: Floats, powers: Floats, index: int, at: float, chance: float) -> None:
    u, cubics = (at - ends[index]) / (ends[index + 1] - ends[index]), powers[index]
    for q in range(len(total)):
        total[q] += chance * (
            cubics[q, 0] + u * (cubics[q, 1] + u * (cubics[q, 2] + u * cubics[q, 3]))
        )


@_compiled
def invested(
    nodes: Floats, positions: Floats, kept: Floats, later: Integers, starts: Integers,
    ends: Floats, powers: Floats, law: Law, vertices: Any,
) -> tuple[Floats, Floats]:  # fmt: skip
    """A table's curve, by halving each of its intervals until cubics fit.

    An interval keeps a share of the wealth, and leads to one of the `later` functions. Those lie
    end to end in `ends` and `powers`.
    """
    made, cubics, count = np.zeros(1 << 16), np.zeros((1 << 16, powers.shape[1], 4)), 0
    values = np.empty((len(_SAMPLED), powers.shape[1]))
    for node in range(len(nodes) - 1):
        first, last = starts[later[node]], starts[later[node] + 1]
        its_ends, its_powers = (
            ends[first + later[node] : last + later[node] + 1],
            powers[first:last],
        )
        slope = (positions[node + 1] - positions[node]) / (nodes[node + 1] - nodes[node])
        pending = [nodes[node + 1]]
        while pending and nodes[node + 1] > nodes[node] * (1 + 2e-10):  # the other is a jump
            low, high = made[count], pending[-1]
            wide = high - low > _NARROWEST * max(high, 1.0)
            mix = mix_at(vertices, positions[node] + slope * ((low + high) / 2 - nodes[node]))
            growth = mix.mean * kept[node]
            # Samples could miss detail that so little risk does not smooth.
            inner = np.searchsorted(its_ends, low * growth * (1 + 1e-11), "right")
            outer = np.searchsorted(its_ends, high * growth * (1 - 1e-11))
            hidden = (outer - inner) * (wide and high - low > 3 * high * mix.variance**0.5)
            middle = its_ends[(inner + outer) // 2] / growth if hidden > 0 else (low + high) / 2
            if hidden > 1:
                pending.append(middle)
                continue
            for sample in range(len(_SAMPLED)):
                wealth = low + (high - low) * _SAMPLED[sample]
                mix = mix_at(vertices, positions[node] + slope * max(wealth - nodes[node], 0.0))
                expected = _expectation(its_ends, its_powers, law, mix, wealth * kept[node])
                for q in range(len(expected)):
                    values[sample, q] = expected[q]
            if _fit(values, cubics[count]) > _TOLERANCE:
                if wide:
                    pending.append(middle)
                    continue
                for q in range(values.shape[1]):  # a cubic through a jump would overshoot
                    cubics[count, q, 0], cubics[count, q, 1:] = values[5, q], 0.0
            count += 1
            assert count + 1 < len(made)
            made[count] = pending.pop()
    return made[: count + 1], cubics[:count]


@_compiled
def _fit(values: Floats, cubics: Floats) -> float:
    """Returns by how much they miss the samples that check them."""
    miss = 0.0
    for q in range(len(cubics)):
        for power in range(4):
            cubics[q, power] = 0.0
            for point in range(4):
                cubics[q, power] += TO_POWERS[power, point] * values[point, q]
        for sample in range(4, len(_SAMPLED)):
            u, (a, b, c, d) = _SAMPLED[sample], cubics[q]
            miss = max(miss, abs(a + u * (b + u * (c + u * d)) - values[sample, q]))
    return miss
