"""A menu as the kernels see it: the moments of the return at each position."""

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.menus.build import Menu, build_menus
from stayfunded.engines.menus.frontier import variances_of
from stayfunded.model.problem import Problem, Returns

# Each moment is a polynomial in the share of the way to the next vertex, lowest power first.
VERTEX = np.dtype(
    [
        ("knot", float),
        ("per_position", float),  # the share per unit of position; 0 unless joined
        ("mean", float, 2),
        ("variance", float, 3),
        ("riskless_part", float, 2),
        ("chain_start", float),
        ("chain_end", float),
    ]
)

# A scan tries a chain at this many positions. Along one that more than doubles the risk, they are
# closer together where the risk is small.
_LONG_CHAIN_PROBES = 11
_SHORT_CHAIN_PROBES = 3
_PROBE_CROWDING = 2


class Mix(NamedTuple):
    """The moments of a gross return, of which `riskless_part` is certain."""

    mean: float
    variance: float
    riskless_part: float


class Menus(NamedTuple):
    """Every regime's menu, end to end. But for `vertices`, these are the fields of a table."""

    regimes: Integers
    vertex_starts: Integers
    surplus_starts: Floats
    knots: Floats
    joined: Flags
    portfolios: Integers
    weights: Floats
    vertices: Any  # [vertex]: VERTEX

    def for_table(self) -> dict[str, Any]:
        return {name: part for name, part in self._asdict().items() if name != "vertices"}


def menus_of(problem: Problem) -> Menus:
    """All that the mandate allows."""
    menus, regimes = build_menus(problem)
    return Menus(
        regimes.astype(np.int64),
        starts_of([len(menu.knots) for menu in menus]),
        np.array([menu.surplus_start for menu in menus]),
        np.concatenate([menu.knots for menu in menus]),
        np.concatenate([menu.joined for menu in menus]),
        np.concatenate([menu.portfolios for menu in menus]),
        np.concatenate([menu.weights for menu in menus]),
        np.concatenate([_vertices_of([*alike]) for _, alike in groupby(menus, _market_of)]),
    )


def fixed_menus(returns: Returns, weights: Floats) -> Menus:
    """Menus that leave no choice but `weights[period]`."""
    rows = np.column_stack([returns.regimes, weights])
    changes = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
    figures, mixes, count = returns.regimes[changes], weights[changes], int(changes.sum())
    vertices = np.zeros(count, VERTEX)
    for regime in np.unique(figures):
        means, covariance, its = (
            returns.means[regime],
            returns.covariances[regime],
            figures == regime,
        )
        vertices["mean"][its, 0] = mixes[its] @ means
        vertices["variance"][its, 0] = variances_of(mixes[its], covariance)
        vertices["riskless_part"][its, 0] = mixes[its] @ (means * (covariance.diagonal() == 0))
    return Menus(
        np.cumsum(changes) - 1,
        np.arange(count + 1),
        np.full(count, -1.0),
        np.zeros(count),
        np.zeros(count, bool),
        np.full(count, -1),
        mixes,
        vertices,
    )


def starts_of(counts: Integers | list[int]) -> Integers:
    return np.append(0, np.cumsum(counts))


def _market_of(menu: Menu) -> bytes:
    return menu.means.tobytes() + menu.covariance.tobytes()


def _vertices_of(menus: list[Menu]) -> Any:
    """Of menus in one market, end to end."""
    weights, knots, joined = (
        np.concatenate([getattr(menu, part) for menu in menus])
        for part in ("weights", "knots", "joined")
    )
    means, covariance = menus[0].means, menus[0].covariance
    following = np.arange(len(knots)) + joined
    steps = weights[following] - weights
    certain = means * (covariance.diagonal() == 0)
    variances = variances_of(weights, covariance)
    ends = np.flatnonzero(~joined)
    chains = np.searchsorted(ends, np.arange(len(knots)))
    columns = [
        knots,
        joined / np.maximum(knots[following] - knots, 1e-300),
        weights @ means,
        steps @ means,
        variances,
        2 * ((weights @ covariance) * steps).sum(axis=1) * (variances > 0),
        variances_of(steps, covariance),
        weights @ certain,
        steps @ certain,
        knots[np.append(0, ends + 1)[chains]],
        knots[ends[chains]],
    ]
    return np.column_stack(columns).view(VERTEX).ravel()


def probes_of(vertices: Any, surplus_start: float, density: int) -> Floats:
    """The rising positions that a scan of the whole menu tries. The last is the boldest."""
    if surplus_start >= 0:
        vertices = vertices[vertices["knot"] < surplus_start]
    probes = [vertices["knot"]]  # a corner can be best, however badly its neighbours do
    for head in vertices[vertices["knot"] == vertices["chain_start"]]:
        start, end = head["chain_start"], head["chain_end"]
        if start == 0 or end - start > np.sqrt(head["variance"][0]):
            shares = np.linspace(0, 1, _LONG_CHAIN_PROBES * density + 1) ** _PROBE_CROWDING
        else:
            shares = np.linspace(0, 1, _SHORT_CHAIN_PROBES * density + 1)
        probes += [start + (end - start) * shares[:-1], [end]]  # its end must not round off it
    return np.unique(np.concatenate(probes))


@inner_kernel
def vertex_index(vertices: Any, position: float) -> int:
    """The last vertex at or before `position`."""
    low, high = 0, len(vertices)
    while high - low > 1:
        middle = (low + high) >> 1
        if vertices[middle].knot <= position:
            low = middle
        else:
            high = middle
    return low


@inner_kernel
def mix_at(vertices: Any, position: float) -> Mix:
    vertex = vertices[vertex_index(vertices, position)]
    u = (position - vertex.knot) * vertex.per_position
    return Mix(
        vertex.mean[0] + u * vertex.mean[1],
        max(vertex.variance[0] + u * (vertex.variance[1] + u * vertex.variance[2]), 0.0),
        vertex.riskless_part[0] + u * vertex.riskless_part[1],
    )


@inner_kernel
def same_chain(vertices: Any, first: float, second: float) -> bool:
    vertex = vertices[vertex_index(vertices, first)]
    return bool(vertex.chain_start <= second <= vertex.chain_end)
