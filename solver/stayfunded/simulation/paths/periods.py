"""What happens between two dates: the return, a first death, and the flow."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats
from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import inner_kernel
from stayfunded.simulation.paths.arrays import Paths, Rules, Scratch, of_state
from stayfunded.simulation.paths.holdings import Menu
from stayfunded.simulation.paths.lifetimes import Lifetimes
from stayfunded.simulation.paths.markets import Shocks

_MOST_WEALTH = 1e200  # a search for infinite wealth would pass the last piece


@inner_kernel
def _fill_moments(menu: Menu, period: int, means: Floats, root: Floats, moments: Floats) -> None:
    for segment in range(menu.offered[period, 0], menu.offered[period, 1]):
        weights, changes, figures = menu.weights[segment], menu.changes[segment], moments[segment]
        for figure in range(len(figures)):
            figures[figure] = 0.0
        for asset in range(len(means)):
            figures[0] += weights[asset] * means[asset]
            figures[1] += changes[asset] * means[asset]
        for factor in range(root.shape[1]):
            loading, change = 0.0, 0.0
            for asset in range(len(means)):
                loading += weights[asset] * root[asset, factor]
                change += changes[asset] * root[asset, factor]
            figures[2] += loading * loading
            figures[3] += 2.0 * loading * change
            figures[4] += change * change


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
    rules: Rules, period: int, shocks: Shocks, step: int, count: int, paths: Paths, scratch: Scratch
) -> None:
    """Leave the gross returns of period `step` among the shocks in `scratch.values`."""
    growth = scratch.values[:count]
    if len(shocks.standard):
        regime = shocks.regimes[step]
        means, root = shocks.means[regime], shocks.roots[regime]
        _fill_moments(rules.menu, period, means, root, scratch.of_segments)
        first = rules.mixes.starts[curve_number(rules.states, rules.holdings, period, 0, 0)]
        end = rules.mixes.starts[curve_number(rules.states, rules.holdings, period + 1, 0, 0)]
        rows = rules.mixes.rows[first:end]
        _earn_shocks(rows, shocks.standard[step], paths.wealth[:count], scratch)
    else:
        for path in range(count):
            growth[path] = 0.0
    if len(shocks.returns):
        _add_given(rules.menu, shocks.returns, paths, growth)


@inner_kernel
def arrive(rules: Rules, lifetimes: Lifetimes, date: int, growth: Floats, paths: Paths) -> None:
    """Grow the wealth, see who is alive, and pay their flow."""
    wealth, solvent, kept, states = paths.wealth, paths.solvent_dates, paths.kept, paths.state
    count, survival = len(growth), paths.survival
    for path in range(count):
        survival[path] *= of_state(rules.staying, states[path], date - 1)
    if rules.states > 1:
        first_death, survivor = lifetimes.first_death, lifetimes.survivor
        for path in range(count):
            states[path] += survivor[path] * (first_death[path] == date)
    if rules.trading_cost > 0.0:
        for path in range(count):
            growth[path] *= kept[path]
    for path in range(count):
        before = wealth[path]
        after = before * max(growth[path], 0.0) + of_state(rules.flows, states[path], date)
        unpaid = before - of_state(rules.owed, states[path], date)
        wealth[path] = min(after, _MOST_WEALTH) if before >= 0.0 else unpaid
        solvent[path] += before >= 0.0
    if rules.holdings > 1:
        holding, segments, holdings = paths.holding, paths.segment, rules.menu.holdings
        for path in range(count):
            holding[path] = holdings[segments[path]]
