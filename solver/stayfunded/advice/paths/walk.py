"""One strategy along a block of paths.

From one date to the next, `W = W * kept * max(0, weights . X) + flow`, where `kept` is what a
change of portfolio leaves. Then goals are paid, spending adapts, and the next weights are chosen.

Each step is a loop over all the paths, so that arithmetic runs on vectors, and one date's pieces
stay in the first-level cache.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stayfunded.advice.paths.holdings import Menu
from stayfunded.advice.paths.lifetimes import Lifetimes
from stayfunded.advice.paths.markets import NO_LUCK, Luck
from stayfunded.advice.paths.pieces import GUIDE_CELLS, Pieces, find, value_at
from stayfunded.arrays import Flags, Floats
from stayfunded.jit import inner_kernel, kernel

# Spending this little below the plan's, relatively, is rounding.
_SPENDING_TOLERANCE = 1e-6

_LEAST_WEIGHT = 1e-30  # so that an age that nobody reaches still has its figures

# The mean `m0 + m1 u` and the variance `v0 + v1 u + v2 u^2` of a piece's return. See pieces.py.
_MOMENTS = np.dtype(
    [(name, float) for name in ("low", "relative", "m0", "m1", "v0", "v1", "v2", "_")]
)


class Rules(NamedTuple):
    """A strategy, ready to follow. Its curves are counted as a table's."""

    flows: Floats  # [state, date]: whatever the wealth. The first includes initial wealth
    staying: Floats  # [state, period]: the chance that the last life does not end
    holdings: int
    first_holding: int
    first_leg: int  # the mix that is held before date 0, or -1
    trading_cost: float
    menu: Menu
    mixes: Pieces
    goal_dates: Flags  # [date]: whether any goal is due
    payments: Pieces
    multiples: Pieces  # of the withdrawals, where spending adapts
    withdrawals: Floats  # [state, date]
    after_tax: Floats  # [state, date]: the same, as the client has them


class Paths(NamedTuple):
    """Each path on the date that it has reached, after that date's flow, goals and spending."""

    wealth: Floats  # once negative, it stays at the amount that could not be paid
    final: Floats  # the wealth on the last date with a life, once that has come
    solvent_dates: NDArray[np.uint16]  # before this one; for a ruined path, the date of its ruin
    presence: Floats  # the chance that the last death is still to come, given the first
    state: NDArray[np.uint16]
    holding: NDArray[np.uint16]  # on arrival at this date
    leg: NDArray[np.uint32]  # with `along`, the mix that is chosen on this date
    along: Floats
    kept: Floats
    before_goals: Floats  # the wealth, on a date with goals
    paid: NDArray[np.uint32]  # the goals, as bits, on a date with goals
    spent: Floats  # on this date, after tax, where spending adapts
    spent_before: Floats  # on earlier dates, since it was last cleared
    below_plan: Flags  # ever, while alive
    sold: Floats  # shares of the portfolio, each weighted by `presence`
    invested: Floats  # periods, weighted alike


class _Scratch(NamedTuple):
    curves: NDArray[np.uint16]  # [path]: among those of one date
    found: NDArray[np.uint32]  # [path]: among one date's pieces
    values: Floats  # [path]
    variances: NDArray[np.float32]  # [path]
    guide: NDArray[np.uint32]
    of_legs: Floats  # [leg, 5]: the mean and the variance, as polynomials in the share along it
    of_pieces: Any  # `_MOMENTS`, for one date


class Walk:
    """Begins at date 0.

    A walk `in_full` follows every path to the horizon, and counts what it sells. Any other drops a
    path at its last death. `share_in_full` is of all the paths of which these are a block.
    """

    def __init__(
        self, rules: Rules, lifetimes: Lifetimes, *, in_full: bool, share_in_full: float
    ) -> None:
        self.rules, self.lifetimes, self.date = rules, lifetimes, 0
        self.in_full, self._share_in_full = in_full, share_in_full
        count = len(lifetimes.bereaved)
        types: dict[str, Any] = dict.fromkeys(["solvent_dates", "state", "holding"], np.uint16)
        types |= {"leg": np.uint32, "paid": np.uint32, "below_plan": bool}
        self.paths = paths = Paths(*(np.zeros(count, types.get(name)) for name in Paths._fields))
        paths.wealth[:], paths.presence[:], paths.kept[:] = rules.flows[0, 0], 1.0, 1.0
        paths.holding[:], paths.leg[:] = rules.first_holding, max(rules.first_leg, 0)
        self.payers = np.zeros(len(rules.payments.rows))  # the weight of the paths on each row
        by_date = rules.mixes.starts[:: len(rules.flows) * rules.holdings]
        self._scratch = _Scratch(
            curves=np.zeros(count, np.uint16),
            found=np.zeros(count, np.uint32),
            values=np.zeros(count),
            variances=np.zeros(count, np.float32),
            guide=np.zeros(GUIDE_CELLS, np.uint32),
            of_legs=np.zeros((len(rules.menu.weights), 5)),
            of_pieces=np.zeros(np.diff(by_date).max(), _MOMENTS),
        )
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


@inner_kernel
def _weight(presence: float, share_in_full: float) -> float:
    """The chance that a path has a life, over the chance that it is followed."""
    return max(presence, _LEAST_WEIGHT) / (share_in_full + (1.0 - share_in_full) * presence)


@kernel
def _fill_weights(presence: Floats, share_in_full: float, weights: Floats) -> None:
    for path in range(len(weights)):
        weights[path] = _weight(presence[path], share_in_full)


@inner_kernel
def _fill_moments(menu: Menu, period: int, means: Floats, root: Floats, moments: Floats) -> None:
    for leg in range(menu.offered[period, 0], menu.offered[period, 1]):
        weights, changes, figures = menu.weights[leg], menu.changes[leg], moments[leg]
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
def _earn_shocks(rows: Any, shocks: NDArray[np.float32], wealth: Floats, scratch: _Scratch) -> None:
    """Each path's gross return, from the piece that was found for it and its leg's moments."""
    moments, any_relative = scratch.of_pieces, False
    for row in range(len(rows)):
        piece, own = rows[row], moments[row]
        leg, start, slope = scratch.of_legs[piece.tag], piece.value, piece.slope
        own.low, own.relative = piece.low, piece.relative
        own.m0, own.m1 = leg[0] + start * leg[1], slope * leg[1]
        own.v0 = leg[2] + start * (leg[3] + start * leg[4])
        own.v1, own.v2 = slope * (leg[3] + 2.0 * start * leg[4]), slope * slope * leg[4]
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
def _earn_returns(menu: Menu, returns: Floats, paths: Paths, growth: Floats) -> None:
    legs, alongs, weights, changes = paths.leg, paths.along, menu.weights, menu.changes
    for path in range(len(growth)):
        leg, along, total = legs[path], alongs[path], 0.0
        for asset in range(len(returns)):
            total += (weights[leg, asset] + along * changes[leg, asset]) * returns[asset, path]
        growth[path] = total


@inner_kernel
def _arrive(rules: Rules, lifetimes: Lifetimes, date: int, growth: Floats, paths: Paths) -> None:
    """Grow the wealth, see who is alive, and pay their flow."""
    wealth, solvent, kept, states = paths.wealth, paths.solvent_dates, paths.kept, paths.state
    count, presence = len(growth), paths.presence
    staying = _by_state(rules.staying, date - 1)
    for path in range(count):
        presence[path] *= _of_state(staying, states[path])
    if len(rules.flows) > 1:
        bereaved, survivor = lifetimes.bereaved, lifetimes.survivor
        for path in range(count):
            states[path] = survivor[path] * (bereaved[path] <= date)
    if rules.trading_cost > 0.0:
        for path in range(count):
            growth[path] *= kept[path]
    flows = _by_state(rules.flows, date)
    for path in range(count):
        before = wealth[path]
        after = before * max(growth[path], 0.0) + _of_state(flows, states[path])
        wealth[path] = after if before >= 0.0 else before
        solvent[path] += before >= 0.0
    if rules.holdings > 1:
        holding, legs, holdings = paths.holding, paths.leg, rules.menu.holdings
        for path in range(count):
            holding[path] = holdings[legs[path]]


@inner_kernel
def _by_state(figures: Floats, date: int) -> tuple[float, float, float]:
    last = len(figures) - 1
    return figures[0, date], figures[min(1, last), date], figures[last, date]


@inner_kernel
def _of_state(figures: tuple[float, float, float], state: Any) -> float:
    """Unlike an index, this choice runs on vectors."""
    return figures[0] if state == 0 else figures[1] if state == 1 else figures[2]


@inner_kernel
def _find(rules: Rules, pieces: Pieces, date: int, wealth: Floats, scratch: _Scratch) -> int:
    """Returns the row from which those that are found count."""
    curves = len(rules.flows) * rules.holdings
    starts = pieces.starts[date * curves : (date + 1) * curves + 1]
    find(pieces.highs, starts, scratch.curves, wealth, scratch.guide, scratch.found)
    return int(starts[0])


@inner_kernel
def _pay_goals(
    rows: Any, found: NDArray[np.uint32], share_in_full: float, paths: Paths, payers: Floats
) -> None:
    wealth, before_goals, paid, presence = (
        paths.wealth,
        paths.before_goals,
        paths.paid,
        paths.presence,
    )
    for path in range(len(found)):
        before, payment = wealth[path], rows[found[path]]
        before_goals[path], paid[path] = before, payment.tag
        wealth[path] = max(before - payment.value, min(before, 0.0))
        payers[found[path]] += _weight(presence[path], share_in_full)


@inner_kernel
def _spend(
    rules: Rules,
    date: int,
    rows: Any,
    found: NDArray[np.uint32],
    alive: int,
    paths: Paths,
    scratch: _Scratch,
) -> None:
    wealth, states, spent = paths.wealth, paths.state, paths.spent
    multiples = scratch.values[: len(found)]
    for path in range(len(found)):
        multiples[path] = value_at(rows[found[path]], wealth[path])
    planned, after_tax = _by_state(rules.withdrawals, date), _by_state(rules.after_tax, date)
    for path in range(len(multiples)):
        due = _of_state(planned, states[path])
        taken = min(multiples[path] * due, wealth[path])
        wealth[path] -= taken
        multiples[path] = taken / due if due > 0.0 else 1.0
    for path in range(len(multiples)):
        paths.spent_before[path] += spent[path]
        spent[path] = multiples[path] * _of_state(after_tax, states[path])
    for path in range(alive):
        paths.below_plan[path] |= multiples[path] < 1.0 - _SPENDING_TOLERANCE


@inner_kernel
def _choose(menu: Menu, rows: Any, found: NDArray[np.uint32], sold: Floats, paths: Paths) -> None:
    """Note each path's mix, and what the change to it sells."""
    weights, changes, lengths = menu.weights, menu.changes, menu.lengths
    wealth, legs, alongs = paths.wealth, paths.leg, paths.along
    for path in range(len(found)):
        piece, held, was_along = rows[found[path]], legs[path], alongs[path]
        leg, along = piece.tag, value_at(piece, wealth[path])
        legs[path], alongs[path] = leg, along
        if len(sold):
            moved = 2.0 * abs(along - was_along) * lengths[leg]
            if leg != held:
                moved = 0.0
                for asset in range(weights.shape[1]):
                    new = weights[leg, asset] + along * changes[leg, asset]
                    moved += abs(new - weights[held, asset] - was_along * changes[held, asset])
            sold[path] = moved / 2.0


@inner_kernel
def _invest(
    rules: Rules, date: int, rows: Any, count: int, in_full: bool, paths: Paths, scratch: _Scratch
) -> None:
    holds = date > 0 or rules.first_leg >= 0
    sold = scratch.values[: count if holds and (in_full or rules.trading_cost > 0.0) else 0]
    _choose(rules.menu, rows, scratch.found[:count], sold, paths)
    wealth, presence, kept = paths.wealth, paths.presence, paths.kept
    if rules.trading_cost > 0.0:
        for path in range(len(sold)):
            kept[path] = 1.0 - rules.trading_cost * sold[path]
    if in_full:
        for path in range(len(sold)):
            paths.sold[path] += sold[path] * presence[path] * (wealth[path] > 0.0)
        for path in range(count):
            paths.invested[path] += presence[path] * (wealth[path] > 0.0)


@kernel
def _advance(
    rules: Rules,
    lifetimes: Lifetimes,
    luck: Luck,
    paths: Paths,
    scratch: _Scratch,
    payers: Floats,
    start: int,
    in_full: bool,
    share_in_full: float,
) -> None:
    """Without any luck, this settles the date `start` itself."""
    alive, periods = lifetimes.alive, len(luck.regimes)
    curves = len(rules.flows) * rules.holdings
    for date in range(start + min(periods, 1), start + periods + 1):
        count = alive[0 if in_full else date]
        wealth, values, found = paths.wealth[:count], scratch.values[:count], scratch.found[:count]
        if date > start:
            step = date - 1 - start
            if len(luck.returns):
                _earn_returns(rules.menu, luck.returns, paths, values)
            else:
                means, root = luck.means[luck.regimes[step]], luck.roots[luck.regimes[step]]
                _fill_moments(rules.menu, date - 1, means, root, scratch.of_legs)
                first, end = (
                    rules.mixes.starts[(date - 1) * curves],
                    rules.mixes.starts[date * curves],
                )
                _earn_shocks(rules.mixes.rows[first:end], luck.shocks[step], wealth, scratch)
            _arrive(rules, lifetimes, date, values, paths)
        if curves > 1:
            for path in range(count):
                scratch.curves[path] = paths.state[path] * rules.holdings + paths.holding[path]

        if rules.goal_dates[date]:
            first = _find(rules, rules.payments, date, wealth, scratch)
            _pay_goals(rules.payments.rows[first:], found, share_in_full, paths, payers[first:])
        if len(rules.multiples.rows):
            first = _find(rules, rules.multiples, date, wealth, scratch)
            _spend(rules, date, rules.multiples.rows[first:], found, alive[date], paths, scratch)
        for path in range(alive[date + 1], alive[date]):
            paths.final[path] = wealth[path]

        if date < len(rules.menu.offered):
            first = _find(rules, rules.mixes, date, wealth, scratch)
            # Shocks need only the piece. The mix itself is for trading, and for the caller.
            if in_full or rules.holdings > 1 or rules.trading_cost > 0.0 or date == start + periods:
                _invest(rules, date, rules.mixes.rows[first:], count, in_full, paths, scratch)
