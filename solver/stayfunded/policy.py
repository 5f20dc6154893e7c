"""Look-ups in a table, in one client's money, names and dates."""

from bisect import bisect_right
from math import inf

import numpy as np
from typing_extensions import TypedDict

from stayfunded.errors import InputError
from stayfunded.table import JUMP_WIDTH, Table, surplus_share
from stayfunded.terms import Terms

# A year this close below the start of a period, in periods, is in it: 7 + 7/12 is not exact.
_PERIOD_SLACK = 1e-9


class Allocation(TypedDict):
    """What to hold at one year and wealth, and the chance of success from there."""

    weights: dict[str, float]
    success_probability: float
    safe_wealth: float | None
    portfolio: str | None


class Policy:
    """A table seen through a client's terms.

    Look-ups are the service's hot path and run without numba, so they read the arrays through
    memoryviews, which give plain floats several times faster than NumPy does.
    """

    def __init__(self, table: Table, terms: Terms) -> None:
        self.table = table
        self.terms = terms
        self._periods = table.periods
        self._states, self._holdings = table.states, table.holdings
        self._node_starts = table.node_starts.data
        self._wealth = table.wealth.data
        self._failure = table.failure.data
        self._slope = table.slope.data
        self._position = table.position.data
        self._safe_wealth = table.safe_wealth.data
        self._regimes = table.regimes.data
        self._vertex_starts = table.vertex_starts.data
        self._surplus_starts = table.surplus_starts.data
        self._knots = table.knots.data
        self._joined = table.joined.data
        self._portfolios = table.portfolios.data
        self._weights = table.weights.ravel().data
        self._safe_money: dict[int, float | None] = {}

    @property
    def years(self) -> float:
        return self._periods / self.terms.periods_per_year

    def now(self) -> Allocation:
        """The allocation for the plan's own wealth, after the flow of year 0."""
        allocation = self.at_period(0, max(self.terms.wealth, 0.0), 0, self.terms.held)
        if self.terms.wealth < 0:
            allocation["success_probability"] = 0.0
        return allocation

    def allocation(
        self, *, wealth: float, year: float | None = None, age: float | None = None
    ) -> Allocation:
        """The allocation for `wealth`, the balance after the flow of `year` or of `age`."""
        if age is not None or year is None:
            year = self._year_of(age, year)
        period = year * self.terms.periods_per_year + _PERIOD_SLACK
        if not 0 <= period < self._periods:
            raise self._outside_plan(by_age=age is not None)
        if not 0 <= wealth < inf:
            raise InputError.at(
                "/wealth",
                "Wealth must be a finite number, 0 or more. A plan whose balance is below 0 has "
                "already failed.",
            )
        return self.at_period(int(period), wealth)

    def at_period(self, period: int, wealth: float, state: int = 0, held: int = 0) -> Allocation:
        """The allocation for a period, wealth, state and holding that are known to be valid."""
        terms, nodes = self.terms, self._wealth
        scaled = wealth / terms.scale
        curve = (period * self._states + state) * self._holdings + held
        due = 0.0
        if self.table.goals is not None:
            _, cost, due = self._payment(curve, scaled)
            scaled = max(scaled - cost, 0.0)
        end = self._node_starts[curve + 1]
        right = bisect_right(nodes, scaled, self._node_starts[curve], end)
        left = right - 1
        failure: float = self._failure[left]
        position: float = self._position[left]
        if right < end and scaled > (low := nodes[left]):
            width = nodes[right] - low
            if width <= JUMP_WIDTH * low:
                failure, position = self._failure[right], self._position[right]
            else:
                share = (scaled - low) / width
                change = self._failure[right] - failure
                if change:
                    # Each end's slope, in chords. From 0 to 3 keeps the cubic monotone.
                    early = self._slope[left] * width / change
                    late = self._slope[right] * width / change
                    early = 0.0 if early < 0.0 else 3.0 if early > 3.0 else early
                    late = 0.0 if late < 0.0 else 3.0 if late > 3.0 else late
                    bend = (1.0 - share) * (early - 1.0) - share * (late - 1.0)
                    failure += change * share * (1.0 + (1.0 - share) * bend)
                position += share * (self._position[right] - position)

        regime = self._regimes[period]
        if self._surplus_starts[regime] >= 0.0 and scaled >= (safe := self._safe_wealth[curve]):
            position = self._surplus_starts[regime] + surplus_share(scaled, safe)

        knots, starts = self._knots, self._vertex_starts
        vertex = bisect_right(knots, position, starts[regime], starts[regime + 1]) - 1
        rows, assets = self._weights, terms.assets
        count = len(assets)
        at = vertex * count
        weights = {}
        if self._joined[vertex]:
            share = (position - knots[vertex]) / (knots[vertex + 1] - knots[vertex])
            for name in assets:
                weights[name] = rows[at] + share * (rows[at + count] - rows[at])
                at += 1
        else:
            for name in assets:
                weights[name] = rows[at]
                at += 1

        if curve not in self._safe_money:
            self._safe_money[curve] = self._in_money(self._safe_wealth[curve] + due)
        return {
            "weights": weights,
            "success_probability": 1.0 if failure < 0 else 0.0 if failure > 1 else 1.0 - failure,
            "safe_wealth": self._safe_money[curve],
            "portfolio": terms.portfolios[self._portfolios[vertex]] if terms.portfolios else None,
        }

    def funded_shares(self) -> list[float]:
        """Of each goal, from the plan's own wealth."""
        goals, terms = self.table.goals, self.terms
        if goals is None or terms.wealth < 0:
            return [0.0] * len(terms.goals)
        points = slice(*goals.share_starts[terms.held : terms.held + 2])
        scaled, wealth = terms.wealth / terms.scale, goals.share_wealth[points]
        return [float(np.interp(scaled, wealth, shares)) for shares in goals.shares[points].T]

    def _payment(self, curve: int, scaled: float) -> tuple[int, float, float]:
        """The goals to pay as bits, their cost, and the cost of those paid at any great wealth."""
        goals = self.table.goals
        assert goals is not None
        first, end = goals.payment_starts[curve : curve + 2].tolist()
        row = bisect_right(goals.from_wealth.data, scaled, first, end) - 1
        due = float(goals.cost[end - 1]) if end > first else 0.0
        return (
            (int(goals.paid[row]), float(goals.cost[row]), due) if row >= first else (0, 0.0, due)
        )

    def _in_money(self, safe_wealth: float) -> float | None:
        # Eleven digits drop the noise of scaling, and move it by less than MONEY_TOLERANCE.
        return None if safe_wealth == inf else float(f"{safe_wealth * self.terms.scale:.11g}")

    def _year_of(self, age: float | None, year: float | None) -> float:
        if age is None:
            raise InputError.at("/year", "Give `year`, counted from the plan's start, or `age`.")
        if year is not None:
            raise InputError.at("/age", "Give `year` or `age`, not both.")
        if self.terms.age is None:
            raise InputError.at("/age", "This plan has no `lives`, so it has no ages. Give `year`.")
        return age - self.terms.age

    def _outside_plan(self, *, by_age: bool) -> InputError:
        name, first = ("age", self.terms.age or 0) if by_age else ("year", 0)
        hint = "" if by_age else " Years count from the plan's start, which is year 0."
        return InputError.at(
            f"/{name}",
            f"`{name}` must be at least {first} and below {first + self.years:g}: the horizon "
            f"itself has no decision.{hint}",
        )
