"""The solved policy as arrays, in a problem's own units.

There is a curve for each period, state and holding, as model/states.py numbers them.

Decisions come first. Each curve, and each state and holding at the horizon, has payments at rising
wealths: the last one reached says which goals to pay, which choice to take, and what that costs.
Below the first, nothing is done. All else is in the wealth that is then left, the safe level too,
and is read from the curve of the state that the choice leads to.

Each curve has nodes at rising wealths. Between two nodes the failure probability is the monotone
cubic of cubic.py, and the position is linear. Two nodes within `JUMP_WIDTH` of each other are a
jump: any wealth above the first takes the second's figures. The last node holds for all greater
wealth.

A position is a point on the regime's menu: a row of vertices, each with a knot and weights. From
a `joined` vertex the weights run linearly to the next. From any other they stay as they are.

Where the surplus is grown, wealth `x` above the safe level has the position
`surplus_starts[regime] + surplus_share(x, safe)` instead.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.model.states import curve_number

# Part of a table's cache key. Raise it with any change to the numbers, to `Terms`, or to
# the bytes of a cached table or slice.
SOLVER_VERSION = 7

# A jump's nodes are MONEY_TOLERANCE apart, relatively; other nodes are never this close.
JUMP_WIDTH = 1.5 * MONEY_TOLERANCE

# Wealth counts as surplus only from this multiple of the safe level, so that rounding in an
# exactly funded plan never buys a risky asset.
SURPLUS_MARGIN = 1 + 10 * MONEY_TOLERANCE


def surplus_share(wealth: float, safe_wealth: float) -> float:
    """The share of a wealth at or above the safe level that need not stay riskless."""
    if safe_wealth == 0.0:
        return 1.0
    return max(0.0, 1.0 - SURPLUS_MARGIN * safe_wealth / wealth)


class GoalRules(NamedTuple):
    """Which goals to pay, and what comes of that from date 0 with everyone alive."""

    payment_starts: Integers  # [curve + 1], with the curves of the horizon
    from_wealth: Floats  # [payment]
    cost: Floats  # [payment]
    paid: Integers  # [payment]: a bit for each goal, and then one for each choice
    share_starts: Integers  # [holding + 1]
    share_wealth: Floats  # [point]: before date 0's goals. Linear between; the last holds beyond
    shares: Floats  # [point, quantity after the failure]: the part kept, or a choice's chance


@dataclass(frozen=True, eq=False)
class Table:
    node_starts: Integers  # [curve + 1]: where each curve's nodes begin
    wealth: Floats  # [node]
    failure: NDArray[np.float32]  # [node]
    slope: NDArray[np.float32]  # [node]: of `failure` in `wealth`
    position: NDArray[np.float32]  # [node]
    safe_wealth: Floats  # [curve]; infinite where success is never certain
    regimes: Integers  # [period]
    vertex_starts: Integers  # [regime + 1]: where each regime's vertices begin
    surplus_starts: Floats  # [regime]; negative unless the surplus is grown
    knots: Floats  # [vertex]
    joined: Flags  # [vertex]
    portfolios: Integers  # [vertex]: the listed portfolio that it is, or -1
    weights: Floats  # [vertex, asset]
    states: int = 1
    holdings: int = 1
    goals: GoalRules | None = None
    # The estimated error, where the solve could not confirm the promised accuracy. Else 0.
    error_estimate: float = 0.0

    def curve(self, date: int, state: int = 0, held: int = 0) -> int:
        return curve_number(self.states, self.holdings, date, state, held)

    def with_first_curves(self, starts: Integers, *columns: Any) -> Self:
        """`columns` are those of the nodes, from `wealth` on, and `starts` point into them."""
        later = self.node_starts[len(starts) - 1 :]
        joined: dict[str, Any] = {
            name: np.append(new[starts[0] : starts[-1]], getattr(self, name)[later[0] :])
            for name, new in zip(("wealth", "failure", "slope", "position"), columns, strict=True)
        }
        starts = np.append(starts[:-1], later - later[0] + starts[-1]) - starts[0]
        return replace(self, node_starts=starts, **joined)

    @property
    def periods(self) -> int:
        return len(self.regimes)

    @property
    def nbytes(self) -> int:
        parts = [*vars(self).values(), *(self.goals or ())]
        return sum(part.nbytes for part in parts if isinstance(part, np.ndarray))
