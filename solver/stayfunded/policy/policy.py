"""Look-ups in a table, in one client's money, names and dates."""

import datetime as dt
from abc import ABC, abstractmethod
from bisect import bisect_right
from math import inf
from typing import NotRequired

import numpy as np
from typing_extensions import TypedDict

from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.model.quantities import is_short
from stayfunded.model.states import curve_number
from stayfunded.plans.terms import Terms
from stayfunded.policy import parameters
from stayfunded.policy.advice_range import range_around, rounded_inwards, turning_points
from stayfunded.policy.cubic import cubic_change, monotone_ends
from stayfunded.policy.curves import bands, charged, choice_in, curve_offset, least_wealth
from stayfunded.policy.parameters import PERIOD_SLACK
from stayfunded.policy.table import JUMP_WIDTH, Table, surplus_share


class Allocation(TypedDict):
    """What to pay and hold at one date and wealth, and the chance of success from there."""

    weights: dict[str, float]
    success_probability: float
    safe_wealth: float | None
    portfolio: str | None
    pay: list[str]
    """The goals to pay now. `weights` are for what is then left."""
    take: str | None
    """The choice to take now, or null. `pay` and `weights` are for after it."""
    wealth_for_confidence: NotRequired[float | None]
    """With `confidence`: the least balance on that date with that chance, or null if none has."""
    advice_holds_between: NotRequired[list[float | None]]
    """With `explain`: the lowest and the highest balance around this one, on that date, with the
    same `portfolio`, `pay` and `take`. The highest is null if there is none.
    """
    warnings: NotRequired[list[str]]
    """Only where something about the look-up is probably not what was meant."""


class LookUps(ABC):
    """What a client can ask, whether of a whole table or of a part that is kept."""

    def __init__(
        self, terms: Terms, periods: int, states: int, holdings: int, error_estimate: float
    ) -> None:
        self.terms = terms
        self.error_estimate = error_estimate
        self._periods, self._states, self._holdings = periods, states, holdings

    @property
    def periods(self) -> int:
        return self._periods

    @property
    def restrains_moves(self) -> bool:
        return self._holdings > 1

    @property
    def years(self) -> float:
        return self._periods / self.terms.periods_per_year

    def allocation(
        self,
        *,
        wealth: float,
        year: float | None = None,
        age: float | None = None,
        date: dt.date | str | None = None,
        price_level: float | None = None,
        confidence: float | None = None,
        alive: str | None = None,
        current: str | None = None,
        taken: str | None = None,
        explain: bool | None = None,
    ) -> Allocation:
        """The allocation for `wealth`, the balance after the period's flow and before decisions."""
        terms = self.terms
        if year is not None and age is None and date is None:
            period = year * terms.periods_per_year + PERIOD_SLACK
        else:
            period = parameters.period_of(terms, year, age, date)
        look_up = self.at_period
        if not 0 <= period < self._periods:
            if not (terms.goals_at_horizon and 0 <= period < self._periods + 1):
                field = "year" if year is not None else "age" if age is not None else "date"
                raise parameters.outside_plan(
                    terms, self._periods, field, with_horizon=terms.goals_at_horizon
                )
            look_up = self.at_horizon
        if not 0 <= wealth < inf:
            raise parameters.bad_wealth()
        state = 0
        if alive is not None or taken is not None:
            state = parameters.state_of(terms, self._states, alive, taken)
        held = 0 if current is None else parameters.holding_of(terms, self._holdings, current)

        if price_level is None:
            allocation = look_up(int(period), wealth, state, held)
        else:
            parameters.check_price_level(price_level)
            allocation = look_up(int(period), wealth / price_level, state, held)
            if safe := allocation["safe_wealth"]:
                allocation["safe_wealth"] = float(f"{safe * price_level:.13g}")
            if warning := parameters.inflation_warning(terms, price_level, period, date):
                allocation["warnings"] = [warning]
        if current is None and self._holdings > 1:
            allocation.setdefault("warnings", []).append(parameters.FREE_CHOICE)
        if explain:
            prices = price_level or 1.0
            low, high = self.advice_range(int(period), wealth / prices, state, held)
            allocation["advice_holds_between"] = rounded_inwards(
                low * prices, high * prices, wealth
            )
        if confidence is not None:
            parameters.check_confidence(confidence)
            needed = self.needed_wealth(int(period), confidence, state, held)
            allocation["wealth_for_confidence"] = self._enough(
                needed * (price_level or 1.0), allocation["safe_wealth"]
            )
        return allocation

    @abstractmethod
    def now(self) -> Allocation:
        """The allocation for the plan's own wealth, after the flow of year 0."""

    @abstractmethod
    def funded_shares(self) -> list[float]:
        """From the plan's own wealth, a figure for each quantity of the model but the failure.

        Each goal's funded share comes first, and then each choice's chance.
        """

    @abstractmethod
    def at_period(self, period: int, wealth: float, state: int = 0, held: int = 0) -> Allocation:
        """The allocation for a period, wealth, state and holding that are known to be valid."""

    @abstractmethod
    def at_horizon(self, period: int, wealth: float, state: int = 0, held: int = 0) -> Allocation:
        """The last goals, and then the target. Nothing is left to choose, so weights stay as they
        were in the last period.
        """

    @abstractmethod
    def needed_wealth(self, period: int, confidence: float, state: int = 0, held: int = 0) -> float:
        """The least balance at which the look-up reaches `confidence`. Infinite where none does."""

    @abstractmethod
    def advice_range(
        self, period: int, wealth: float, state: int = 0, held: int = 0
    ) -> tuple[float, float]:
        """The balances around `wealth` with the same portfolio, goals to pay and choice."""

    @staticmethod
    def _enough(needed: float, safe: float | None) -> float | None:
        """A needed balance in few digits, and not below it."""
        if needed == inf:
            return None
        if safe is not None and needed >= safe * (1 - MONEY_TOLERANCE):
            return safe
        if needed * (1 - 1e-13) <= (short := float(f"{needed:.11g}")) <= needed * (1 + 1e-13):
            return short  # a round figure, such as the next withdrawal
        return float(f"{needed * (1 + MONEY_TOLERANCE):.11g}")


class Policy(LookUps):
    """A table seen through a client's terms.

    Look-ups are the service's hot path and run without numba, so they read the arrays through
    memoryviews, which give plain floats several times faster than NumPy does.
    """

    def __init__(self, table: Table, terms: Terms) -> None:
        super().__init__(terms, table.periods, table.states, table.holdings, table.error_estimate)
        self.table = table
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
        self._goals = table.goals
        self._safe_money: dict[float, float | None] = {}

    def now(self) -> Allocation:
        allocation = self.at_period(0, max(self.terms.wealth, 0.0), 0, self.terms.held)
        if self.terms.wealth < 0:
            allocation["success_probability"] = 0.0
            allocation["pay"], allocation["take"] = [], None
        return allocation

    def needed_wealth(self, period: int, confidence: float, state: int = 0, held: int = 0) -> float:
        curve, terms = self.table.curve(period, state, held), self.terms
        if period < self._periods:
            return least_wealth(self.table, terms, curve, confidence) * terms.scale
        target = terms.target / terms.scale
        enough = ((max(it.start, target + it.cost), it.end) for it in bands(self.table, curve))
        return next(wealth for wealth, end in enough if wealth < end) * terms.scale

    def advice_range(
        self, period: int, wealth: float, state: int = 0, held: int = 0
    ) -> tuple[float, float]:
        look_up = self.at_period if period < self._periods else self.at_horizon

        def advice(balance: float) -> object:
            reply = look_up(period, balance, state, held)
            return reply["portfolio"], reply["pay"], reply["take"]

        points = turning_points(self.table, self.terms, period, state, held)
        return range_around(wealth, points, advice)

    def at_horizon(self, period: int, wealth: float, state: int = 0, held: int = 0) -> Allocation:
        scale, target = self.terms.scale, self.terms.target / self.terms.scale
        paid, cost, due = self._payment(self.table.curve(period, state, held), wealth / scale)
        left = max(wealth / scale - charged(cost), 0.0)
        allocation = self._after_goals(period - 1, left, self.table.curve(period - 1, state, held))
        allocation["success_probability"] = float(not is_short(left, target))
        allocation["safe_wealth"] = self._in_money(target + due)
        allocation["pay"] = self.goal_names(paid)
        return allocation

    def at_period(self, period: int, wealth: float, state: int = 0, held: int = 0) -> Allocation:
        scaled = wealth / self.terms.scale
        curve = curve_number(self._states, self._holdings, period, state, held)
        if self._goals is None:
            return self._after_goals(period, scaled, curve)
        paid, cost, due = self._payment(curve, scaled)
        left, after = max(scaled - charged(cost), 0.0), curve
        if take := self.choice_name(paid):
            after += curve_offset(self.table, self.terms, paid)
        allocation = self._after_goals(period, left, after, due)
        allocation["pay"] = self.goal_names(paid)
        if take:  # the safe level is the same at every balance: the one that needs no choice
            allocation["take"] = take
            allocation["safe_wealth"] = self._in_money(self._safe_wealth[curve] + due)
        return allocation

    def _after_goals(self, period: int, scaled: float, curve: int, due: float = 0.0) -> Allocation:
        terms, nodes = self.terms, self._wealth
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
                early, late = self._slope[left] * width, self._slope[right] * width
                failure += cubic_change(share, change, *monotone_ends(change, early, late))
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
                weight = rows[at]
                weights[name] = weight + share * (rows[at + count] - weight)
                at += 1
        else:
            for name in assets:
                weights[name] = rows[at]
                at += 1

        if (level := self._safe_wealth[curve] + due) not in self._safe_money:
            self._safe_money[level] = self._in_money(level)
        return {
            "weights": weights,
            "success_probability": 1.0 if failure < 0 else 0.0 if failure > 1 else 1.0 - failure,
            "safe_wealth": self._safe_money[level],
            "portfolio": terms.portfolios[self._portfolios[vertex]] if terms.portfolios else None,
            "pay": [],
            "take": None,
        }

    def goal_names(self, paid: int) -> list[str]:
        return [name for place, name in enumerate(self.terms.goals) if paid >> place & 1]

    def choice_name(self, paid: int) -> str | None:
        choice = choice_in(self.terms, paid)
        return self.terms.choices[choice - 1] if choice else None

    def funded_shares(self) -> list[float]:
        goals, terms = self.table.goals, self.terms
        if goals is None or terms.wealth < 0:
            return [0.0] * (goals.shares.shape[1] if goals else 0)
        points = slice(*goals.share_starts[terms.held : terms.held + 2])
        scaled, wealth = terms.wealth / terms.scale, goals.share_wealth[points]
        return [float(np.interp(scaled, wealth, shares)) for shares in goals.shares[points].T]

    def _payment(self, curve: int, scaled: float) -> tuple[int, float, float]:
        """The decision as bits, its cost, and the cost of the one at any great wealth."""
        goals = self._goals
        assert goals is not None
        starts, costs = goals.payment_starts.data, goals.cost.data
        first, end = starts[curve], starts[curve + 1]
        row = bisect_right(goals.from_wealth.data, scaled, first, end) - 1
        due = costs[end - 1] if end > first else 0.0
        return (goals.paid.data[row], costs[row], due) if row >= first else (0, 0.0, due)

    def _in_money(self, safe_wealth: float) -> float | None:
        # Eleven digits drop the noise of scaling, and move it by less than MONEY_TOLERANCE.
        return None if safe_wealth == inf else float(f"{safe_wealth * self.terms.scale:.11g}")
