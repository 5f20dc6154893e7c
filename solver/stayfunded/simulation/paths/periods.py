"""What happens between two dates: the return, a first death, and the flow."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats
from stayfunded.engines.jit import inner_kernel
from stayfunded.simulation.paths.arrays import Paths, Rules, Scratch
from stayfunded.simulation.paths.holdings import Menu
from stayfunded.simulation.paths.lifetimes import Lifetimes

_MOST_WEALTH = 1e200  # a search for infinite wealth would pass the last piece


def moments_of(weights: Floats, changes: Floats, means: Floats, root: Floats) -> Floats:
    """[segment, 5]: its return's mean and variance, as polynomials in the share along it."""
    loadings, slopes = weights @ root, changes @ root
    variance = [loadings * loadings, 2 * loadings * slopes, slopes * slopes]
    return np.column_stack([weights @ means, changes @ means, *np.sum(variance, axis=2)])


@inner_kernel
def _earn_shocks(rows: Any, shocks: NDArray[np.float32], wealth: Floats, scratch: Scratch) -> None:
    """Each path's gross return, from the piece that was found for it and its segment's moments."""
    moments, any_relative = scratch.of_pieces, False
    for row in range(len(rows)):
        piece, own = rows[row], moments[row]
        segment, start, slope = scratch.of_segments[piece.tag], piece.value, piece.slope
        own.low, own.relative = piece.low, piece.relative
        own.m0, own.m1 = segment[0] + start * segment[1], slope * segment[1]
        own.v0 = segment[2] + start * (segment[3] + start * segment[4])
        own.v1, own.v2 = slope * (segment[3] + 2.0 * start * segment[4]), slope * slope * segment[4]
        any_relative |= piece.relative
    found, growth, variances = scratch.found, scratch.values, scratch.variances
    if any_relative:
        for path in range(len(wealth)):
            own = moments[found[path]]
            u = (wealth[path] - own.low) / (wealth[path] if own.relative else 1.0)
            growth[path], variances[path] = _moments_at(own, u)
    else:
        for path in range(len(wealth)):
            own = moments[found[path]]
            growth[path], variances[path] = _moments_at(own, wealth[path] - own.low)
    for path in range(len(wealth)):
        growth[path] += np.sqrt(max(variances[path], np.float32(0))) * shocks[path]


@inner_kernel
def _moments_at(own: Any, u: float) -> tuple[float, float]:
    return own.m0 + u * own.m1, own.v0 + u * (own.v1 + u * own.v2)


@inner_kernel
def _add_given(menu: Menu, returns: Floats, paths: Paths, growth: Floats) -> None:
    segments, alongs, weights, changes = paths.segment, paths.along, menu.weights, menu.changes
    for path in range(len(growth)):
        segment, along, total = segments[path], alongs[path], 0.0
        for asset in range(len(returns)):
            weight = weights[segment, asset] + along * changes[segment, asset]
            total += weight * returns[asset, path]
        growth[path] += total


@inner_kernel
def earn(
    rules: Rules,
    period: int,
    shocks: NDArray[np.float32],
    given: Floats,
    count: int,
    paths: Paths,
    scratch: Scratch,
) -> None:
    """Leave the gross returns in `scratch.values`, from any shocks and any given returns."""
    growth = scratch.values[:count]
    if len(shocks):
        rows = rules.mixes.rows[rules.mix_rows[period, 0] : rules.mix_rows[period, 1]]
        _earn_shocks(rows, shocks, paths.wealth[:count], scratch)
    else:
        for path in range(count):
            growth[path] = 0.0
    if len(given):
        _add_given(rules.menu, given, paths, growth)


@inner_kernel
def arrive(
    rules: Rules, lifetimes: Lifetimes, date: int, count: int, paths: Paths, scratch: Scratch
) -> None:
    """Grow the wealth by the returns that `earn` left, see who is alive, and pay their flow."""
    wealth, solvent, states, survival = (
        paths.wealth,
        paths.solvent_dates,
        paths.state,
        paths.survival,
    )
    growth, flows, several = scratch.values, scratch.flows, rules.states > 1
    staying_by_state, flow_by_state = rules.staying[:, date - 1], rules.flows[:, date]
    # What depends on a path's state is looked up apart, so that the rest runs on vectors.
    staying, flow = staying_by_state[0], flow_by_state[0]
    if several:
        first_death, survivor = lifetimes.first_death, lifetimes.survivor
        for path in range(count):
            survival[path] *= staying_by_state[states[path]]
        for path in range(count):
            states[path] += survivor[path] * (first_death[path] == date)
        for path in range(count):
            flows[path] = flow_by_state[states[path]]
    else:
        for path in range(count):
            survival[path] *= staying
    if rules.trading_cost > 0.0:
        for path in range(count):
            growth[path] *= paths.kept[path]
    for path in range(count):
        before, own = wealth[path], flows[path] if several else flow
        after = min(before * max(growth[path], 0.0) + own, _MOST_WEALTH)
        wealth[path] = after if before >= 0.0 else before + min(own, 0.0)
        solvent[path] += before >= 0.0
    if rules.holdings > 1:
        holding, segments, holdings = paths.holding, paths.segment, rules.menu.holdings
        for path in range(count):
            holding[path] = holdings[segments[path]]
