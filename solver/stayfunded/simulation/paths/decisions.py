"""What a strategy decides on a date: the choice, the goals to pay, the spending, and the mix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats
from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import inner_kernel
from stayfunded.simulation.paths.arrays import Paths, Rules, Scratch
from stayfunded.simulation.paths.holdings import Menu
from stayfunded.simulation.paths.pieces import Pieces, find, value_at

# Spending this little below the plan's, relatively, is rounding.
_SPENDING_TOLERANCE = 1e-6

_LEAST_DEBT = 1e-300  # marks a ruin by a floor above the plan, which leaves none of the plan unpaid
_LEAST_WEIGHT = 1e-30  # so that an age that nobody reaches still has its figures


@inner_kernel
def weight(survival: float, share_to_horizon: float) -> float:
    """The chance that a path has a life, over the chance that it is followed."""
    return max(survival, _LEAST_WEIGHT) / (share_to_horizon + (1.0 - share_to_horizon) * survival)


@inner_kernel
def locate(
    rules: Rules, pieces: Pieces, date: int, count: int, paths: Paths, scratch: Scratch
) -> int:
    """Fill `scratch.found` with each path's row among the date's. Returns its first piece."""
    first = curve_number(rules.states, rules.holdings, date, 0, 0)
    starts = pieces.starts[first : first + rules.states * rules.holdings + 1]
    find(pieces.highs, starts, scratch.curves, paths.wealth[:count], scratch.guide, scratch.found)
    if len(pieces.row_numbers):
        found, numbers = scratch.found, pieces.row_numbers[starts[0] :]
        for path in range(count):
            found[path] = numbers[found[path]]
    return int(starts[0])


@inner_kernel
def pay_goals(
    rules: Rules,
    date: int,
    count: int,
    share_to_horizon: float,
    paths: Paths,
    scratch: Scratch,
    payers: Floats,
) -> None:
    first = locate(rules, rules.payments, date, count, paths, scratch)
    rows, counts, found = rules.payments.rows[first:], payers[first:], scratch.found
    for path in range(count):
        before, payment = paths.wealth[path], rows[found[path]]
        paths.before_goals[path], paths.paid[path] = before, payment.tag
        paths.wealth[path] = max(before - payment.value, min(before, 0.0))
        counts[found[path]] += weight(paths.survival[path], share_to_horizon)
    if len(rules.state_changes):
        changes = rules.state_changes[first:]
        for path in range(count):
            paths.state[path] += changes[found[path]]
            scratch.curves[path] += changes[found[path]] * rules.holdings


@inner_kernel
def spend(rules: Rules, date: int, count: int, alive: int, paths: Paths, scratch: Scratch) -> None:
    """Take the multiple of the withdrawals that each balance affords, and at least the floor."""
    rows = rules.multiples.rows[locate(rules, rules.multiples, date, count, paths, scratch) :]
    wealth, states, spent = paths.wealth, paths.state, paths.spent
    found, multiples = scratch.found, scratch.values[:count]
    planned, after_tax = rules.withdrawals[:, date], rules.after_tax[:, date]
    for path in range(count):
        due, balance = planned[states[path]], wealth[path]
        wanted = value_at(rows[found[path]], balance) * due
        if balance >= rules.floor * due * (1.0 - _SPENDING_TOLERANCE):
            taken = min(wanted, balance)
            wealth[path] -= taken
        elif balance >= 0.0:  # it runs out now, and from here on the plan's withdrawals are missed
            taken, wealth[path] = balance, min(balance - due, -_LEAST_DEBT)
        else:
            deposit = rules.flows[states[path], date]
            taken, wealth[path] = min(wanted, deposit), balance + min(deposit - due, 0.0)
        multiples[path] = taken / due if due > 0.0 else 1.0
        paths.spent_before[path] += spent[path]
        spent[path] = multiples[path] * after_tax[states[path]]
    for path in range(alive):
        paths.below_plan[path] |= multiples[path] < 1.0 - _SPENDING_TOLERANCE


@inner_kernel
def _choose(menu: Menu, rows: Any, found: NDArray[np.uint32], sold: Floats, paths: Paths) -> None:
    """Note each path's mix, and what the change to it sells."""
    weights, changes, lengths = menu.weights, menu.changes, menu.lengths
    wealth, segments, alongs = paths.wealth, paths.segment, paths.along
    for path in range(len(found)):
        piece, held, was_along = rows[found[path]], segments[path], alongs[path]
        segment, along = piece.tag, value_at(piece, wealth[path])
        segments[path], alongs[path] = segment, along
        if len(sold):
            moved = 2.0 * abs(along - was_along) * lengths[segment]
            if segment != held:
                moved = 0.0
                for asset in range(weights.shape[1]):
                    new = weights[segment, asset] + along * changes[segment, asset]
                    moved += abs(new - weights[held, asset] - was_along * changes[held, asset])
            sold[path] = moved / 2.0


@inner_kernel
def invest(
    rules: Rules, date: int, rows: Any, count: int, to_horizon: bool, paths: Paths, scratch: Scratch
) -> None:
    """Take the mixes of the pieces that were found, and count the cost of changing to them."""
    holds = date > 0 or rules.first_segment >= 0
    sold = scratch.values[: count if holds and (to_horizon or rules.trading_cost > 0.0) else 0]
    _choose(rules.menu, rows, scratch.found[:count], sold, paths)
    wealth, survival, kept = paths.wealth, paths.survival, paths.kept
    if rules.trading_cost > 0.0:
        for path in range(len(sold)):
            kept[path] = 1.0 - rules.trading_cost * sold[path]
    if to_horizon:
        for path in range(len(sold)):
            paths.sold[path] += sold[path] * survival[path] * (wealth[path] > 0.0)
        for path in range(count):
            paths.invested[path] += survival[path] * (wealth[path] > 0.0)
