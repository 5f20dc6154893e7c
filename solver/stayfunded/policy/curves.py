"""One curve of a table, read without numba: its decisions, and where it reaches a chance."""

from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.plans.terms import Terms
from stayfunded.policy.cubic import cubic_change, monotone_ends, monotone_ends_of_many
from stayfunded.policy.table import JUMP_WIDTH, Table

_HALVINGS = 27  # of the interval between two nodes: far finer than a table is accurate


class Band(NamedTuple):
    """Balances, before decisions, at which the same goals are paid and the same choice is taken."""

    start: float
    end: float
    cost: float
    paid: int  # as bits: the goals, and then the choices


def charged(cost: Any) -> Any:
    """What a decision takes from the balance. Rounding must not leave a safe balance short."""
    return cost - MONEY_TOLERANCE * abs(cost)


def choice_in(terms: Terms, paid: int) -> int:
    """The choice that a decision takes, counted from 1. It is 0 if there is none."""
    return (paid >> len(terms.goals)).bit_length()


def curve_offset(table: Table, terms: Terms, paid: int) -> int:
    """How far beyond a decision's own curve is the one that it leads to."""
    return choice_in(terms, paid) * (table.states // (1 + len(terms.choices))) * table.holdings


def bands(table: Table, curve: int) -> Iterator[Band]:
    """From 0 upwards. Without goals and choices there is one."""
    start, cost, paid = 0.0, 0.0, 0
    if (goals := table.goals) is not None:
        for row in range(goals.payment_starts[curve], goals.payment_starts[curve + 1]):
            if (end := float(goals.from_wealth[row])) > start:
                yield Band(start, end, cost, paid)
                start = end
            cost, paid = charged(float(goals.cost[row])), int(goals.paid[row])
    yield Band(start, inf, cost, paid)


def least_wealth(table: Table, terms: Terms, curve: int, confidence: float) -> float:
    """The least balance, before decisions, with that chance. Infinite where none has it.

    A greater balance may have a smaller chance: it may pay for more goals, or do without a choice.
    """
    for band in bands(table, curve):
        lowest = max(band.start - band.cost, 0.0)
        left = _least_left(table, curve + curve_offset(table, terms, band.paid), lowest, confidence)
        if (wealth := band.start if left == lowest else left + band.cost) < band.end:
            return wealth
    return inf


def _least_left(table: Table, curve: int, lowest: float, confidence: float) -> float:
    """The same for what is left after decisions, from `lowest` on."""
    safe = float(table.safe_wealth[curve])
    rows = slice(*table.node_starts[curve : curve + 2].tolist())
    nodes = table.wealth.data[rows], table.failure.data[rows], table.slope.data[rows]
    # A failure that rounds to 0 is not certainty. But the safe level covers all that the policy
    # weighs, and success can be certain with less.
    if confidence == 1 and (table.goals is None or (safe == inf and table.failure[rows][0] > 0)):
        return max(safe, lowest)
    return min(max(safe, lowest), first_within(*nodes, lowest, 1 - confidence))


def first_within(wealth: Any, failure: Any, slope: Any, lowest: float, allowed: float) -> float:
    """The least wealth from `lowest` on at which these nodes' failure is at most `allowed`.

    Kernels compile this too.
    """
    for left in range(len(wealth) - 1):
        if wealth[left + 1] <= lowest:
            continue
        start, end = 1.0 * failure[left], 1.0 * failure[left + 1]
        if start > allowed and end > allowed:  # and so is all between, since the cubic is monotone
            continue
        width, change = wealth[left + 1] - wealth[left], end - start
        is_jump = width <= JUMP_WIDTH * wealth[left]
        early, late = monotone_ends(change, slope[left] * width, slope[left + 1] * width)
        low, high = max(lowest - wealth[left], 0.0) / width, 1.0
        if start + cubic_change(1.0 if is_jump and low else low, change, early, late) <= allowed:
            return float(max(lowest, wealth[left]))
        if end <= allowed:
            for _ in range(0 if is_jump else _HALVINGS):
                middle = (low + high) / 2
                within = start + cubic_change(middle, change, early, late) <= allowed
                low, high = (low, middle) if within else (middle, high)
            return float(wealth[left + 1] - (1.0 - high) * width)
    return float(max(lowest, wealth[-1])) if failure[-1] <= allowed else inf


def failures_at(table: Table, curve: int, wealth: Floats) -> Floats:
    """A curve at many wealths, each being what is left after goals."""
    first, end = table.node_starts[curve : curve + 2]
    nodes = first + table.wealth[first:end].searchsorted(wealth, "right") - 1
    return between_nodes(table, nodes, np.minimum(nodes + 1, end - 1), wealth)[0]


def between_nodes(
    table: Table, left: Integers, right: Integers, wealth: Floats
) -> tuple[Floats, Floats]:
    """The failures and the positions at many wealths, each between two nodes or beyond the last."""
    ends = np.array([left, right])
    low, high = table.wealth[ends]
    failure, slope, position = (
        each[ends].astype(np.float64) for each in (table.failure, table.slope, table.position)
    )
    width, change = high - low, failure[1] - failure[0]
    share = (wealth > low).astype(np.float64)
    np.divide(wealth - low, width, out=share, where=width > JUMP_WIDTH * low)
    changed = cubic_change(share, change, *monotone_ends_of_many(change, *(slope * width)))
    return failure[0] + changed, position[0] + share * (position[1] - position[0])
