"""What following a table delivers, beside what it states.

The reference solver's grid would blur each jump that a riskless mix carries back. So this has no
grid: every curve is a run of cubics, which may end at any wealth.
"""

from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.cubics import Cubics, fitted, invested
from benchmarks.truth import Optimum
from stayfunded.arrays import Flags, Floats
from stayfunded.engines.death_jumps import NEAR_TARGET, rough_below, usual_spending
from stayfunded.engines.mixes import menus_of
from stayfunded.engines.shocks import law_of
from stayfunded.model.problem import MONEY_TOLERANCE, Problem
from stayfunded.model.quantities import FAILURE, costs_of, is_short
from stayfunded.policy.curves import Band, bands, failures_at
from stayfunded.policy.table import Table

Curves = dict[tuple[int, ...], Cubics]  # by state and holding

_LAST_DEATH_RATE = 0.25  # yearly, at about 95. From there on, a monthly table is trusted


class Followed:
    def __init__(self, problem: Problem, table: Table) -> None:
        self.problem, self.table, self.menus = problem, table, menus_of(problem)
        self.costs, self.states = costs_of(problem), problem.states
        self.law = law_of(problem.returns.distribution, problem.returns.degrees_of_freedom)
        decisions = table.goals.from_wealth.max(initial=0) if table.goals else 0
        self.top = 3 * max(table.wealth.max(), decisions, problem.target, 1)
        yearly = 1 - (1 - self.states.death_rates[:-1].max(axis=1)) ** problem.periods_per_year
        self.checked = (
            int((yearly < _LAST_DEATH_RATE).sum()) if rough_below(problem).any() else len(yearly)
        )

    def dates(self) -> Iterator[tuple[int, Curves]]:
        """Backwards, each with its quantities by the wealth before its decisions."""
        adds = (self.costs.at_ruin + self.costs.per_deficit + self.costs.if_taken)[..., 1:]
        weighs = int(np.flatnonzero(adds.any(axis=(1, 2))).max(initial=0)) + 1
        last = min(max(weighs, self.checked), self.problem.periods)
        places = [*np.ndindex(self.table.states, self.table.holdings)]
        left = {place: self._trusted(last, *place) for place in places}
        for date in range(last, -1, -1):
            curves = {place: self._decided(date, left, *place) for place in places}
            yield date, curves
            for state in range(self.table.states * (date > 0)):
                left |= self._invested(date - 1, curves, state)

    def after(self, state: int, band: Band) -> int:
        taken = band.paid >> (len(self.problem.goals.amounts) if self.problem.goals else 0)
        return self.states.after_choice(state, taken.bit_length() - 1)

    def _nodes(self, date: int, state: int, held: int) -> slice:
        return slice(*self.table.node_starts[self.table.curve(date, state, held) :][:2])

    def _at_death(self, date: int, state: int, left: Floats) -> Floats:
        costs, target = self.costs[date, state, :, None, None], self.problem.target
        chance = self.states.death_rates[date, state] * is_short(left, target)  # type: ignore[arg-type]
        added: Floats = chance * (costs.if_short + costs.per_shortage * (target - left))
        return added

    def _trusted(self, date: int, state: int, held: int) -> Cubics:
        """By the wealth that decisions leave, and without a death in the period."""

        def values(left: Floats) -> Floats:
            found = np.zeros((self.costs.shape[2], *left.shape))
            if date < self.problem.periods:
                stated = failures_at(self.table, self.table.curve(date, state, held), left.ravel())
                found[FAILURE] = (
                    stated.reshape(left.shape) - self._at_death(date, state, left)[FAILURE]
                )
            return found

        nodes = self._nodes(date, state, held) if date < self.problem.periods else slice(0)
        return fitted(self.table.wealth[nodes], self.top, values)

    def _decided(self, date: int, left: Curves, state: int, held: int) -> Cubics:
        made, costs = (
            [*bands(self.table, self.table.curve(date, state, held))],
            self.costs[date, state],
        )

        def values(wealth: Floats) -> Floats:
            found = np.empty((len(costs), *wealth.shape))
            for band in made:
                rows = (wealth[:, 0] >= band.start) & (wealth[:, 0] < band.end)
                done, rest = 2 * band.paid >> np.arange(len(costs)) & 1, wealth[rows] - band.cost
                found[:, rows] = left[self.after(state, band), held].at(rest)
                found[:, rows] += self._at_death(date, state, rest)
                found[:, rows] += np.where(done, costs.if_taken, costs.if_skipped)[:, None, None]
            return found

        short = self.problem.target * (1 - MONEY_TOLERANCE)
        ends = [
            (np.append(left[self.after(state, band), held].ends, short) + band.cost).clip(*band[:2])
            for band in made
        ]
        return fitted(np.concatenate([*ends, [band.start for band in made]]), self.top, values)

    def _arriving(
        self, period: int, later: Curves, state: int, held: int, wealth: Floats
    ) -> Floats:
        """By the wealth after the return, over who survives."""
        total = np.zeros((self.costs.shape[2], *wealth.shape))
        for then in np.flatnonzero(chances := self.states.transitions[period, state]).tolist():
            after = wealth + self.problem.flows[then, period]
            costs = self.costs[period + 1, then, :, None, None]
            ruined = costs.at_ruin - costs.per_deficit * after
            total += chances[then] * np.where(after < 0, ruined, later[then, held].at(after))
        return total

    def _invested(self, period: int, later: Curves, state: int) -> Curves:
        table, flows = self.table, self.problem.flows[:, period]
        reached = np.flatnonzero(self.states.transitions[period, state]).tolist()
        arriving = [
            fitted(
                np.concatenate([[], *(later[then, held].ends - flows[then] for then in reached)]),
                self.top,
                partial(self._arriving, period, later, state, held),
            )
            for held in range(table.holdings)
        ]
        starts = np.cumsum([0, *(len(each.powers) for each in arriving)])
        ends, powers = map(np.concatenate, zip(*arriving, strict=True))
        menu = slice(*table.vertex_starts[table.regimes[period] :][:2])
        curves: Curves = {}
        for held in range(table.holdings):
            nodes = self._nodes(period, state, held)
            positions = np.append(table.position[nodes], table.position[nodes][-1]).astype(float)
            vertex = (
                table.knots[menu].searchsorted((positions[1:] + positions[:-1]) / 2, "right") - 1
            )
            listed = table.portfolios[menu][vertex]
            kept = (
                self.problem.mandate.kept_by_moves()[held - 1, listed]
                if held
                else np.ones(len(listed))
            )
            curves[state, held] = Cubics(
                *invested(
                    np.append(table.wealth[nodes], self.top), positions, kept,
                    (listed + 1) * (table.holdings > 1), starts, ends, powers, self.law,
                    self.menus.vertices[menu],
                )
            )  # fmt: skip
        return curves


class Miss(NamedTuple):
    size: float
    date: int = 0
    state: int = 0
    held: int = 0
    wealth: float = 0.0


def among_death_jumps_later(problem: Problem, period: int, state: int, wealth: Floats) -> Flags:
    """Whether a one-off at the period's end leaves a balance, and it is among death jumps."""
    one_off, usual = -problem.flows[state, period], usual_spending(problem)[state]
    left = wealth - one_off
    return (one_off > 2 * usual) & (left > 0) & (left < usual * problem.periods_per_year)


def misses_of(followed: Followed) -> tuple[Miss, Miss]:
    """The worst gap in a chance on any date, and in a share on date 0.

    Both sides of every jump are among the balances. Those among death jumps are left out.
    """
    table, problem, rough = followed.table, followed.problem, rough_below(followed.problem)
    chance = share = Miss(0.0)
    for date, curves in followed.dates():
        for (state, held), curve in curves.items() if date < followed.checked else ():
            wealth = _beside_and_between(curve.ends)
            delivered = curve.at(wealth)
            for band in bands(table, table.curve(date, state, held)):
                then, left = followed.after(state, band), np.maximum(wealth - band.cost, 0)
                inside = (wealth >= band.start) & (wealth < band.end) & (left >= rough[date, then])
                if rough[date, then]:
                    inside &= ~among_death_jumps_later(problem, date, then, left)
                    inside &= abs(left - problem.target) > NEAR_TARGET * problem.target
                stated = failures_at(table, table.curve(date, then, held), left)
                gaps = abs(stated - delivered[FAILURE]) * inside
                chance = max(chance, Miss(gaps.max(), date, state, held, wealth[gaps.argmax()]))
            if date == state == 0 and (rules := table.goals):
                points = slice(*rules.share_starts[held : held + 2])
                at, shares = rules.share_wealth[points], rules.shares[points].T
                true = abs(followed.costs[0, 0, 1:, None].at_ruin - delivered[1:])
                gaps = abs(np.array([np.interp(wealth, at, it) for it in shares]) - true).max(
                    axis=0
                )
                share = max(share, Miss(gaps.max(), 0, 0, held, wealth[gaps.argmax()]))
    return chance, share


def loss_of_following(followed: Followed, best: Optimum) -> float:
    """By how much the table's decisions do worse than the best ones, at any balance on date 0."""
    (_, ours), (_, least) = (deque(each, maxlen=1)[0] for each in (followed.dates(), best.solve()))
    delivered = np.array([ours[0, held].at(best.wealth) for held in range(least.shape[1])])
    gaps = followed.costs[0, 0].weight @ (delivered - least[0])
    # A gap at a node or two is a jump in the loss, which the reference has blurred.
    return float(np.minimum(gaps[:, 2:], gaps[:, :-2]).max())


def _beside_and_between(ends: Floats) -> Floats:
    low, high = (each[np.diff(ends) > 3e-6 * ends[1:]] for each in (ends[:-1], ends[1:]))
    return np.concatenate([low * (1 + 1e-6), (low + high) / 2, high * (1 - 1e-6)])
