"""A plan's chance of success by its wealth now, which may drop where a decision changes."""

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.policy.curves import bands, curve_offset
from stayfunded.policy.policy import Policy

SIGNIFICANT_DROP = 1e-3  # well above the solver's own error

_INSIDE = 1e-9  # relatively: clear of a band's edge, despite rounding


def chances_by_wealth(policy: Policy) -> tuple[Floats, Floats]:
    """Rising balances before goals, at every node and both sides of every jump, and each chance."""
    table, terms = policy.table, policy.terms
    curve = table.curve(0, 0, terms.held)
    balances = []
    for start, end, cost, paid in bands(table, curve):
        after = curve + curve_offset(table, terms, paid)
        nodes = table.wealth[table.node_starts[after] : table.node_starts[after + 1]]
        points = start * (1 + _INSIDE), *(nodes + cost), end * (1 - _INSIDE)
        balances += [wealth * terms.scale for wealth in points if start <= wealth < end]
    replies = [policy.at_period(0, wealth, 0, terms.held) for wealth in balances]
    return np.array(balances), np.array([reply["success_probability"] for reply in replies])
