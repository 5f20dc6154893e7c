"""What the steps of a walk read and write."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.simulation.paths.holdings import Menu
from stayfunded.simulation.paths.pieces import GUIDE_CELLS, Pieces

# The mean `m0 + m1 u` and the variance `v0 + v1 u + v2 u^2` of a piece's return. See pieces.py.
# With the spare field it fills one line of the cache.
_MOMENTS = np.dtype(
    [(name, float) for name in ["low", "relative", "m0", "m1", "v0", "v1", "v2", "spare"]]
)


class Rules(NamedTuple):
    """A strategy, ready to follow. Its curves are counted as a table's."""

    flows: Floats  # [state, date]: whatever the wealth. The first includes initial wealth
    staying: Floats  # [state, date]: the chance that the last life does not end
    states: int
    holdings: int
    first_holding: int
    first_segment: int  # the mix that is held before date 0, or -1
    trading_cost: float
    menu: Menu
    mixes: Pieces
    mix_rows: Integers  # [period, 2]: the first of the period's rows in `mixes`, and their end
    goal_dates: Flags  # [date]: whether any goal is due, or any choice is open
    payments: Pieces
    state_changes: NDArray[np.uint16]  # [payment]: by the choice it takes. Empty without choices
    multiples: Pieces  # of the withdrawals, where spending adapts
    floor: float  # the multiple that must be paid
    withdrawals: Floats  # [state, date]
    after_tax: Floats  # [state, date]: the same, as the client has them


class Paths(NamedTuple):
    """Each path on the date that it has reached, after that date's flow, goals and spending."""

    wealth: Floats  # after ruin it is negative: all that has gone unpaid so far
    final: Floats  # the wealth on the last date with a life, once that has come
    solvent_dates: NDArray[np.uint16]  # before this one; for a ruined path, the date of its ruin
    survival: Floats  # the chance that the last death is still to come, given the first
    state: NDArray[np.uint16]
    holding: NDArray[np.uint16]  # on arrival at this date
    segment: NDArray[np.uint32]  # with `along`, the mix that is chosen on this date
    along: Floats
    kept: Floats
    before_goals: Floats  # the wealth, on a date with goals
    paid: NDArray[np.uint32]  # the goals and then the choices, as bits, on such a date
    spent: Floats  # on this date, after tax, where spending adapts
    spent_before: Floats  # on earlier dates, since it was last cleared
    below_plan: Flags  # ever, while alive
    sold: Floats  # shares of the portfolio, each weighted by `survival`
    invested: Floats  # periods, weighted alike


class Scratch(NamedTuple):
    curves: NDArray[np.uint16]  # [path]: among those of one date
    found: NDArray[np.uint32]  # [path]: among one date's pieces
    values: Floats  # [path]
    flows: Floats  # [path]
    variances: NDArray[np.float32]  # [path]
    guide: NDArray[np.uint32]
    of_segments: Floats  # [segment, 5]: from `moments_of`
    of_pieces: Any  # `_MOMENTS`, for one date


def new_paths(rules: Rules, count: int) -> Paths:
    """On arrival at date 0."""
    types: dict[str, Any] = dict.fromkeys(["solvent_dates", "state", "holding"], np.uint16)
    types |= {"segment": np.uint32, "paid": np.uint32, "below_plan": bool}
    paths = Paths(*(np.zeros(count, types.get(name)) for name in Paths._fields))
    paths.wealth[:], paths.survival[:], paths.kept[:] = rules.flows[0, 0], 1.0, 1.0
    paths.holding[:], paths.segment[:] = rules.first_holding, max(rules.first_segment, 0)
    return paths


def new_scratch(rules: Rules, count: int) -> Scratch:
    return Scratch(
        curves=np.zeros(count, np.uint16),
        found=np.zeros(count, np.uint32),
        values=np.zeros(count),
        flows=np.zeros(count),
        variances=np.zeros(count, np.float32),
        guide=np.zeros(GUIDE_CELLS, np.uint32),
        of_segments=np.zeros((len(rules.menu.weights), 5)),
        of_pieces=np.zeros(np.diff(rules.mix_rows).max(), _MOMENTS),
    )
