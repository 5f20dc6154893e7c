"""One strategy along a block of paths.

From one date to the next, `W = W * kept * max(0, weights . X) + flow`, where `kept` is what a
change of portfolio leaves. Then goals are paid, spending adapts, and the next weights are chosen.

Each step is a loop over all the paths, so that arithmetic runs on vectors, and one date's pieces
stay in the first-level cache.
"""

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.jit import kernel
from stayfunded.errors import ComputationError
from stayfunded.simulation.paths.arrays import Paths, Rules, Scratch, new_paths, new_scratch
from stayfunded.simulation.paths.decisions import invest, locate, pay_goals, spend, weight
from stayfunded.simulation.paths.lifetimes import Lifetimes
from stayfunded.simulation.paths.markets import NO_LUCK, Luck
from stayfunded.simulation.paths.periods import arrive, earn


class Walk:
    """Begins at date 0.

    A walk `in_full` follows every path to the horizon, and counts what it sells. Any other drops a
    path at its last death. `share_in_full` is of all the paths of which these are a block.
    """

    def __init__(
        self, rules: Rules, lifetimes: Lifetimes, *, in_full: bool, share_in_full: float
    ) -> None:
        _check_curves(rules)
        self.rules, self.lifetimes, self.date = rules, lifetimes, 0
        self.in_full, self._share_in_full = in_full, share_in_full
        count = len(lifetimes.bereaved)
        self.paths, self._scratch = new_paths(rules, count), new_scratch(rules, count)
        self.payers = np.zeros(len(rules.payments.rows))  # the weight of the paths on each row
        self.advance(NO_LUCK)

    @property
    def followed(self) -> int:
        """How many paths have reached this date. They are the first."""
        return int(self.lifetimes.alive[0 if self.in_full else self.date])

    def weights(self) -> Floats:
        """[path]: how much each followed path counts towards a figure for a living client."""
        weights = np.empty(self.followed)
        _fill_weights(self.paths.presence, self._share_in_full, weights)
        return weights

    def mixes(self, count: int) -> Floats:
        """[path, asset]: what the first paths hold from this date."""
        menu, legs = self.rules.menu, self.paths.leg[:count]
        mixes: Floats = menu.weights[legs] + self.paths.along[:count, None] * menu.changes[legs]
        return mixes

    def advance(self, luck: Luck) -> None:
        """Go on for as many periods as `luck` has."""
        _advance(
            self.rules, self.lifetimes, luck, self.paths, self._scratch, self.payers,
            self.date, self.in_full, self._share_in_full,
        )  # fmt: skip
        self.date += luck.periods


def _check_curves(rules: Rules) -> None:
    """Kernels do not check their indices."""
    (states, dates), payments = rules.flows.shape, len(rules.payments.starts) - 1
    curves = states * rules.holdings
    if len(rules.mixes.starts) - 1 != (dates - 1) * curves or (
        rules.goal_dates.any() and payments != dates * curves
    ):
        raise ComputationError("The solved table does not have the curves that the plan needs.")


@kernel
def _fill_weights(presence: Floats, share_in_full: float, weights: Floats) -> None:
    for path in range(len(weights)):
        weights[path] = weight(presence[path], share_in_full)


@kernel
def _advance(
    rules: Rules,
    lifetimes: Lifetimes,
    luck: Luck,
    paths: Paths,
    scratch: Scratch,
    payers: Floats,
    start: int,
    in_full: bool,
    share_in_full: float,
) -> None:
    """Without any luck, this settles the date `start` itself."""
    alive, periods = lifetimes.alive, len(luck.regimes)
    for date in range(start + min(periods, 1), start + periods + 1):
        count = alive[0 if in_full else date]
        if date > start:
            earn(rules, date - 1, luck, date - 1 - start, count, paths, scratch)
            arrive(rules, lifetimes, date, scratch.values[:count], paths)
        if len(rules.flows) * rules.holdings > 1:
            for path in range(count):
                scratch.curves[path] = paths.state[path] * rules.holdings + paths.holding[path]

        if rules.goal_dates[date]:
            pay_goals(rules, date, count, share_in_full, paths, scratch, payers)
        if len(rules.multiples.rows):
            spend(rules, date, count, alive[date], paths, scratch)
        for path in range(alive[date + 1], alive[date]):
            paths.final[path] = paths.wealth[path]

        if date < len(rules.menu.offered):
            rows = rules.mixes.rows[locate(rules, rules.mixes, date, count, paths, scratch) :]
            # Shocks need only the piece. The mix itself is for trading, and for the caller.
            if in_full or rules.holdings > 1 or rules.trading_cost > 0.0 or date == start + periods:
                invest(rules, date, rows, count, in_full, paths, scratch)
