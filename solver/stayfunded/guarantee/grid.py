"""Functions of the insurer's balance on a geometric grid, and their expectations after a return.

On such a grid, multiplying the balance by a return moves every node by the same number of places.
So the expectation after a random return is one list of weights, a stencil, that slides along the
nodes. A trading cost is a return that is certain.

Between nodes a function is the cubic in the balance through the four nearest on that side of 0.
That is exact where the function is linear, as the insurer's value is for great balances and debts.
"""

from math import ceil, exp, log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import inner_kernel, kernel

_SPACING = 0.02  # of the nodes, in the logarithm of the balance
_RATIO = exp(_SPACING)

# The nodes nearest to 0 are at this share of the smallest flow, but no nearer than the second
# share of the largest. From there to 0 a function is taken to be linear.
_NEAREST_OF_SMALLEST, _NEAREST_OF_LARGEST = 1e-2, 1e-5

_REACH = 1e4  # times the sum of the flows: no greater balance is ever used up
_LEAST_RETURN = 1e-6  # stands for a total loss, which has no place on a geometric grid
_NEGLIGIBLE_WEIGHT = 1e-12


class Stencils(NamedTuple):
    """Options. Each takes the expectation of one row of values, and offers it to another."""

    sources: Integers  # [option]
    targets: Integers  # [option], rising
    weights: Floats  # [option, place]
    below: int  # how many of the places are under the node itself
    means: Floats  # [option]: of its return

    @property
    def above(self) -> int:
        return int(self.weights.shape[1]) - 1 - self.below

    def best(self, values: Floats) -> Floats:
        """The best option's expectation, as [state, target, node], from [state, source, node].

        The result lacks the first `below` nodes, and the last `above`.
        """
        shape = len(values), self.targets[-1] + 1, values.shape[2] - self.below - self.above
        best = np.full(shape, -np.inf)
        values = np.ascontiguousarray(values)
        _raise_to_best(values, self.sources, self.targets, self.weights, np.empty(shape[2]), best)
        return best

    def best_slopes(self, slopes: Floats) -> Floats:
        """[target]: the same for functions that are proportional to the balance."""
        best = np.zeros(self.targets[-1] + 1)
        np.maximum.at(best, self.targets, self.means * slopes[self.sources])
        return best


def stencils_of(sources: Integers, targets: Integers, returns: Floats, chances: Floats) -> Stencils:
    """For gross returns as [option, point], with the points' chances."""
    floored = np.maximum(returns, _LEAST_RETURN)
    places = np.floor(np.log(floored) / _SPACING).astype(np.int64)
    offsets = np.arange(min(places.min() - 1, 0), max(places.max() + 2, 0) + 1)
    firsts = places - 1 - offsets[0] + len(offsets) * np.arange(len(returns))[:, None]
    weights = np.zeros((len(returns), len(offsets)))
    for node, shares in enumerate(_cubic_weights(floored / np.exp(_SPACING * places))):
        added = np.bincount((firsts + node).ravel(), (shares * chances).ravel(), weights.size)
        weights += added.reshape(weights.shape)
    weights[np.abs(weights) * np.maximum(_RATIO**offsets, 1) < _NEGLIGIBLE_WEIGHT] = 0.0
    first, last = np.flatnonzero(weights.any(axis=0) | (offsets == 0))[[0, -1]]
    used = weights[:, first : last + 1].copy()
    return Stencils(sources, targets, used, -int(offsets[first]), returns @ chances)


class Grid:
    """The nodes: `debts`, which rise to 0 and include it, and then the positive balances."""

    def __init__(self, flows: Floats) -> None:
        smallest = np.abs(flows[flows != 0]).min(initial=1.0)
        self._nearest = float(max(_NEAREST_OF_SMALLEST * smallest, _NEAREST_OF_LARGEST))
        self._count = self._nodes_to(_REACH * max(np.abs(flows).sum(axis=1).max(), 1.0))
        # A debt that all the deposits together cannot clear never earns a return.
        deepest = self._nodes_to(np.maximum(flows, 0.0).max(axis=0).sum())
        self.debts = np.append(-self.positive()[:deepest][::-1], 0.0)
        self.nodes = np.append(self.debts, self.positive())

    def positive(self, below: int = 0, above: int = 0) -> Floats:
        """The positive nodes, continued by that many on each side."""
        nodes: Floats = self._nearest * np.exp(_SPACING * np.arange(-below, self._count + above))
        return nodes

    def interpolate(self, values: Floats, slopes: Floats, balances: Floats, found: Floats) -> None:
        """Fill `found[row, balance]` from `values[row, node]`, for rising balances.

        Above the nodes each row rises with its slope, and below them with a slope of 1.
        """
        firsts, weights = np.empty(len(balances), np.uint32), np.empty((len(balances), 5))
        _fill_weights(self.nodes, len(self.debts) - 1, balances, firsts, weights)
        _weigh_nodes(values, slopes, firsts, weights, found)
        if deeper := balances.searchsorted(self.nodes[0]):
            found[:, :deeper] += balances[:deeper] - self.nodes[0]

    def _nodes_to(self, size: float) -> int:
        return ceil(log(max(size / self._nearest, 1.0)) / _SPACING) + 4  # enough for one cubic


@inner_kernel
def _cubic_weights(x: Any) -> tuple[Any, Any, Any, Any]:
    """Lagrange's, for four successive nodes of which the second is at 1."""
    a, b, c, d = 1 / _RATIO, 1.0, _RATIO, _RATIO * _RATIO
    return (
        (x - b) * (x - c) * (x - d) / ((a - b) * (a - c) * (a - d)),
        (x - a) * (x - c) * (x - d) / ((b - a) * (b - c) * (b - d)),
        (x - a) * (x - b) * (x - d) / ((c - a) * (c - b) * (c - d)),
        (x - a) * (x - b) * (x - c) / ((d - a) * (d - b) * (d - c)),
    )


@kernel
def _fill_weights(
    nodes: Floats, zero: int, balances: Floats, firsts: NDArray[np.uint32], weights: Floats
) -> None:
    """For each balance: the first of its four nodes, their weights, and its excess over the top."""
    node, last = 0, len(nodes) - 1
    for point in range(len(balances)):
        x = min(max(balances[point], nodes[0]), nodes[last])
        while node < last - 1 and nodes[node + 1] <= x:
            node += 1
        if zero - 1 <= node <= zero:
            first, b = node, (x - nodes[node]) / (nodes[node + 1] - nodes[node])
            a, c, d = 1.0 - b, 0.0, 0.0
        elif x > 0.0:
            first = min(max(node - 1, zero + 1), last - 3)
            a, b, c, d = _cubic_weights(x / nodes[first + 1])
        else:
            first = min(max(node - 1, 0), zero - 4)
            d, c, b, a = _cubic_weights(x / nodes[first + 2])
        firsts[point], own = first, weights[point]
        own[0], own[1], own[2], own[3], own[4] = a, b, c, d, max(balances[point] - x, 0.0)


@kernel
def _weigh_nodes(
    values: Floats, slopes: Floats, firsts: NDArray[np.uint32], weights: Floats, found: Floats
) -> None:
    for row in range(len(values)):
        a, b, c, d = values[row], values[row, 1:], values[row, 2:], values[row, 3:]
        slope, own = slopes[row], found[row]
        for point in range(len(firsts)):
            i, w = firsts[point], weights[point]
            own[point] = w[0] * a[i] + w[1] * b[i] + w[2] * c[i] + w[3] * d[i] + w[4] * slope


@kernel
def _raise_to_best(
    values: Floats,
    sources: Integers,
    targets: Integers,
    weights: Floats,
    sums: Floats,
    best: Floats,
) -> None:
    last = weights.shape[1] - 1
    for state in range(len(values)):
        for option in range(len(sources)):
            row, w = values[state, sources[option]], weights[option]
            for node in range(len(sums)):
                sums[node] = 0.0
            place = 0
            while place <= last:
                if w[place] == 0.0:
                    place += 1
                    continue
                # Four places in one pass, since the time goes to loading and storing the sums.
                a, b = row[place:], row[min(place + 1, last) :]
                c, d = row[min(place + 2, last) :], row[min(place + 3, last) :]
                wa, wb = w[place], w[min(place + 1, last)] * (place + 1 <= last)
                wc = w[min(place + 2, last)] * (place + 2 <= last)
                wd = w[min(place + 3, last)] * (place + 3 <= last)
                for node in range(len(sums)):
                    sums[node] += wa * a[node] + wb * b[node] + wc * c[node] + wd * d[node]
                place += 4
            own = best[state, targets[option]]
            for node in range(len(sums)):
                own[node] = max(own[node], sums[node])
