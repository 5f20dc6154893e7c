"""One curve of a table, read without numba: its goal payments, and where it reaches a chance."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.policy.table import JUMP_WIDTH, Table

# Of a goal's cost, what is taken from the balance: rounding must not leave a safe balance short.
CHARGED = 1 - MONEY_TOLERANCE

_HALVINGS = 27  # of the stretch between two nodes: far finer than a table is accurate


class Band(NamedTuple):
    """Balances, before goals, at which the same goals are paid."""

    start: float
    end: float
    cost: float
    paid: int  # as bits


def bands(table: Table, curve: int) -> Iterator[Band]:
    """From 0 upwards. Without goals there is one."""
    start, cost, paid = 0.0, 0.0, 0
    if (goals := table.goals) is not None:
        for row in range(goals.payment_starts[curve], goals.payment_starts[curve + 1]):
            if (end := float(goals.from_wealth[row])) > start:
                yield Band(start, end, cost, paid)
                start = end
            cost, paid = float(goals.cost[row]) * CHARGED, int(goals.paid[row])
    yield Band(start, inf, cost, paid)


def least_wealth(table: Table, curve: int, confidence: float) -> float:
    """The least balance, before goals, with that chance of success. Infinite where none has it.

    With goals a greater balance may have a smaller chance, because it pays for more.
    """
    safe = float(table.safe_wealth[curve])
    # A failure that rounds to 0 is not certainty. But the safe level covers every goal, and
    # success can be certain with less.
    certain_only_if_safe = table.goals is None or (
        safe == inf and table.failure[table.node_starts[curve]] > 0
    )
    for band in bands(table, curve):
        lowest = max(band.start - band.cost, 0.0)
        left = max(safe, lowest)
        if confidence < 1 or not certain_only_if_safe:
            left = min(left, _first_within(table, curve, lowest, 1 - confidence))
        if (wealth := band.start if left == lowest else left + band.cost) < band.end:
            return wealth
    return inf


def _first_within(table: Table, curve: int, lowest: float, allowed: float) -> float:
    """The least wealth from `lowest` on whose failure probability is at most `allowed`."""
    nodes = slice(table.node_starts[curve], table.node_starts[curve + 1])
    wealth, failure = table.wealth[nodes], table.failure[nodes].astype(np.float64)
    within = failure <= allowed
    at = int(wealth.searchsorted(lowest, "right")) - 1
    if at + 1 == len(wealth) or lowest == wealth[at]:
        if within[at]:
            return lowest
    elif _Panel.after(table, nodes.start + at).failure_at(lowest) <= allowed:
        return lowest
    # Between two nodes the curve is monotone, so it crosses just before a node that is within.
    if not (later := within[at + 1 :]).any():
        return inf
    panel = _Panel.after(table, nodes.start + at + int(later.argmax()))
    low, high = max(panel.low, lowest), panel.high
    for _ in range(0 if panel.is_jump else _HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if panel.failure_at(middle) <= allowed else (middle, high)
    return high


class _Panel(NamedTuple):
    """The cubic from one node to the next, as table.py defines it."""

    low: float
    high: float
    failure: float
    change: float
    early: float  # each end's slope in chords, less 1
    late: float

    @classmethod
    def after(cls, table: Table, node: int) -> "_Panel":
        low, high = table.wealth[node : node + 2].tolist()
        failure, then = table.failure[node : node + 2].tolist()
        chord = (then - failure) / (high - low) or inf
        early, late = (min(max(s / chord, 0.0), 3.0) for s in table.slope[node : node + 2].tolist())
        return cls(low, high, failure, then - failure, early - 1.0, late - 1.0)

    @property
    def is_jump(self) -> bool:
        return self.high - self.low <= JUMP_WIDTH * self.low

    def failure_at(self, wealth: float) -> float:
        low, high, failure, change, early, late = self
        share = 1.0 if self.is_jump else (wealth - low) / (high - low)
        bend = (1.0 - share) * early - share * late
        return failure + change * share * (1.0 + (1.0 - share) * bend)
