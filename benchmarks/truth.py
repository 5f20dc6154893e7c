"""What a table should state, by the reference solver: at best, and under its own decisions."""

from collections import deque
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.mixes import menus_of
from stayfunded.model.problem import Problem
from stayfunded.model.quantities import FAILURE, is_short
from stayfunded.model.reference import Reference
from stayfunded.policy.curves import bands, between_nodes, failures_at
from stayfunded.policy.table import JUMP_WIDTH, Table

_BESIDE = 1e-9  # relatively, from a jump


class Optimum(Reference):
    """Where any mix may be held, it chooses among about `mixes`, closer together at low risk."""

    def __init__(self, problem: Problem, spacing: float = 1e-3, mixes: int = 40) -> None:
        spent = np.maximum(-problem.flows, 0).max(axis=0).sum() + problem.target
        spent += problem.goals.amounts.max(axis=1).sum() if problem.goals else 0
        self.menus, self.mix_count = menus_of(problem), mixes
        self.positions = cache(self._positions)
        listed = len(problem.mandate.portfolios)
        span = 5e-3, 12 * max(spent, 1)
        super().__init__(problem, None if listed else self._weights, spacing, span)

    def vertices(self, period: int) -> slice:
        regime = self.menus.regimes[period]
        return slice(*self.menus.vertex_starts[regime : regime + 2])

    def _positions(self, period: int) -> Floats:
        knots, joined = (
            each[self.vertices(period)] for each in (self.menus.knots, self.menus.joined)
        )
        positions = knots[-1] * np.linspace(0, 1, self.mix_count) ** 1.5
        return np.union1d(positions[joined[knots.searchsorted(positions, "right") - 1]], knots)

    def _weights(self, period: int) -> Floats:
        knots, weights = (
            each[self.vertices(period)] for each in (self.menus.knots, self.menus.weights)
        )
        return np.column_stack(
            [np.interp(self.positions(period), knots, each) for each in weights.T]
        )


class Followed(Optimum):
    """What comes of following a table: its decisions take the place of the best ones."""

    def __init__(
        self, problem: Problem, table: Table, spacing: float = 1e-3, mixes: int = 40
    ) -> None:
        super().__init__(problem, spacing, mixes)
        self.table, self._outcomes = table, np.zeros(0)

    def solve(self) -> Iterator[tuple[int, Floats]]:
        """From the last date that weighs anything but failure. After it the table is trusted."""
        later = (self.costs.at_ruin + self.costs.per_deficit + self.costs.if_taken)[..., 1:].any(
            axis=(1, 2)
        )
        last = int(np.flatnonzero(later).max(initial=0))
        curves = np.zeros(
            (len(self.states), self.states.holdings, self.costs.shape[2], len(self.wealth))
        )
        if last + 1 < self.problem.periods:
            for place in np.ndindex(curves.shape[:2]):
                curve = self.table.curve(last + 1, *place)
                curves[(*place, FAILURE)] = failures_at(self.table, curve, self.wealth)
        else:
            last = self.problem.periods
        for date in range(last, -1, -1):
            if date < self.problem.periods:
                self._outcomes = self.outcomes(date, curves)
            holdings = range(self.states.holdings)
            curves = np.array(
                [
                    [self._on_grid(date, state, held) for held in holdings]
                    for state in range(len(self.states))
                ]
            )
            yield date, curves

    def jumps(self, date: int, state: int, held: int) -> Floats:
        """The balances at which what is paid or held changes at once."""
        table, found = self.table, []
        for band in bands(table, table.curve(date, state, held)):
            found.append([band.start] * (band.start > 0))
            at = np.array([self.problem.target])
            if date < table.periods:
                curve = table.curve(date, self._after(state, band.paid), held)
                nodes = table.wealth[slice(*table.node_starts[curve : curve + 2])]
                at = np.union1d(at, nodes[1:][np.diff(nodes) <= JUMP_WIDTH * nodes[:-1]])
            at = at + band.cost
            found.append(
                at[(at > band.start * (1 + 3 * _BESIDE)) & (at < band.end * (1 - 3 * _BESIDE))]
            )
        return np.concatenate(found)

    def delivered(self, date: int, state: int, held: int, wealth: Floats) -> tuple[Floats, Floats]:
        """[quantity, wealth] on the date that was solved last, and the failures that are stated."""
        table, costs = self.table, self.costs[date, state, :, None]
        values, stated = np.empty((len(costs), len(wealth))), np.zeros(len(wealth))
        for band in bands(table, table.curve(date, state, held)):
            inside = (wealth >= band.start) & (wealth < band.end)
            left, target = np.maximum(wealth[inside] - band.cost, 0), self.problem.target
            done = 2 * band.paid >> np.arange(len(costs))[:, None] & 1
            short = self.states.death_rates[date, state] * is_short(left, target)
            values[:, inside] = np.where(done, costs.if_taken, costs.if_skipped)
            values[:, inside] += short * (costs.if_short + costs.per_shortage * (target - left))
            if date < table.periods:
                then = self._after(state, band.paid)
                first, end = table.node_starts[table.curve(date, then, held) :][:2]
                node = first + table.wealth[first:end].searchsorted(left, "right") - 1
                stated[inside], position = between_nodes(
                    table, node, np.minimum(node + 1, end - 1), left
                )
                values[:, inside] += self._invested(date, then, held, left, position)
        return values, stated

    def _after(self, state: int, done: int) -> int:
        taken = done >> (len(self.problem.goals.amounts) if self.problem.goals else 0)
        return self.states.after_choice(state, taken.bit_length() - 1)

    def _on_grid(self, date: int, state: int, held: int) -> Floats:
        """A node stands for its cell, so one that holds a jump takes its share of it."""
        jumps = self.jumps(date, state, held)
        jumps = jumps[(jumps > self.wealth[2]) & (jumps < self.wealth[-2])]
        wealth = np.concatenate([self.wealth, jumps * (1 - _BESIDE), jumps * (1 + _BESIDE)])
        values = self.delivered(date, state, held, wealth)[0]
        values, below, above = np.split(
            values, len(self.wealth) + np.array([0, len(jumps)]), axis=1
        )
        place = 1 + np.log(jumps / self.wealth[1]) / self.spacing
        nodes = np.rint(place).astype(int)
        np.add.at(values.T, nodes, ((below - above) * (place + 0.5 - nodes - (nodes < place))).T)
        return values

    def _invested(
        self, period: int, state: int, held: int, left: Floats, position: Floats
    ) -> Floats:
        mandate, outcomes = self.problem.mandate, self._outcomes[:, state]
        if len(mandate.portfolios):
            vertices = self.vertices(period)
            vertex = self.menus.knots[vertices].searchsorted(position, "right") - 1
            mix = self.menus.portfolios[vertices][vertex]
            left = left * mandate.kept_by_moves()[held - 1, mix] if held else left
            return self._read_each(outcomes, mix, left)
        positions = self.positions(period)
        mix = positions.searchsorted(position, "right") - 1
        following = np.minimum(mix + 1, len(positions) - 1)
        share = (position - positions[mix]) / (positions[following] - positions[mix] + 1e-300)
        low, high = (self._read_each(outcomes, each, left) for each in (mix, following))
        return low + share * (following > mix) * (high - low)

    def _read_each(self, outcomes: Floats, mix: np.ndarray, wealth: Floats) -> Floats:
        node = (self.wealth.searchsorted(wealth, "right") - 1).clip(max=len(self.wealth) - 2)
        share = ((wealth - self.wealth[node]) / np.diff(self.wealth)[node]).clip(max=1)
        low, high = outcomes[mix, :, node].T, outcomes[mix, :, node + 1].T
        return low + share * (high - low)


class Miss(NamedTuple):
    size: float
    date: int = 0
    state: int = 0
    held: int = 0
    wealth: float = 0.0


def misses_of(followed: Followed, every: int = 1, within: float = 0.0) -> tuple[Miss, Miss]:
    """The worst gaps between what is stated and what is delivered: in a chance on every so many
    dates, and in a share on date 0. Both sides of every jump are among the balances tried.

    A stated figure counts as right if some balance `within` that share delivers it.
    """
    table, chance, share = followed.table, Miss(0.0), Miss(0.0)
    factors = 1 + np.unique(np.linspace(-within, within, 7))
    for date, _ in followed.solve():
        if date % every or date == table.periods:
            continue
        for state, held in np.ndindex(table.states, table.holdings):
            jumps = followed.jumps(date, state, held)
            wealth = np.concatenate(
                [followed.wealth[:-1:7], jumps * (1 - 1e-4), jumps * (1 + 1e-4)]
            )
            nearby = [followed.delivered(date, state, held, wealth * factor) for factor in factors]
            values, stated = np.array([each[0] for each in nearby]), nearby[len(nearby) // 2][1]
            gaps = _beyond(stated, values[:, FAILURE])
            chance = max(chance, Miss(gaps.max(), date, state, held, wealth[gaps.argmax()]))
            if date == state == 0 and (rules := table.goals):
                points = slice(*rules.share_starts[held : held + 2])
                at, shares = rules.share_wealth[points], rules.shares[points].T
                true = abs(followed.costs[0, 0, 1:, None].at_ruin - values[:, 1:])
                gaps = _beyond(np.array([np.interp(wealth, at, it) for it in shares]), true).max(
                    axis=0
                )
                share = max(share, Miss(gaps.max(), 0, 0, held, wealth[gaps.argmax()]))
    return chance, share


def loss_of_following(followed: Followed) -> float:
    """By how much the table's decisions do worse than the best ones, at any balance on date 0."""
    best = Optimum(followed.problem, followed.spacing, followed.mix_count)
    (_, ours), (_, least) = (deque(each.solve(), maxlen=1)[0] for each in (followed, best))
    gaps = followed.costs[0, 0].weight @ (ours[0] - least[0])
    # A gap at a node or two is a jump in the loss, which the two put in different cells.
    return float(np.minimum(gaps[:, 2:], gaps[:, :-2]).max())


def _beyond(stated: Floats, true: Floats) -> Floats:
    return np.maximum(np.maximum(stated - true.max(axis=0), true.min(axis=0) - stated), 0)
