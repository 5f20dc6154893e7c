"""A plan as its paths meet it: money in the problem's units, and the dates that are reported."""

from math import floor, log10
from typing import Any

import numpy as np

from stayfunded.arrays import Flags, Floats
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.model.quantities import is_short
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of
from stayfunded.plans.translate import translate
from stayfunded.simulation.paths.lifetimes import Mortality

# Money is reported to a cent, or to this many digits of the largest flow if that is finer.
_MONEY_DIGITS = 7
CHANCE_DECIMALS = 12  # so that rounding in a sum does not spoil a certainty
WEIGHT_DECIMALS = 7  # all that a table holds


class ScaledPlan:
    """Date `i` is the start of period `i`, and the last date is the horizon.

    Money is by [state, date]. Each flow is moved in the client's favour by `MONEY_TOLERANCE`. That
    keeps an exactly funded plan funded, where rounding could add up over many periods.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.problem, self.terms = problem, terms = translate(plan)
        self.periods = problem.periods
        self.states, self.state_chances = problem.states, problem.states.chances().T
        self.mortality = Mortality(problem.states)
        self.needed_target = problem.needed_target
        flows = problem.flows + MONEY_TOLERANCE * np.abs(problem.flows)
        self.flows = np.insert(flows, 0, terms.wealth / terms.scale, axis=1)
        owed = np.maximum(-flows, 0.0) * self.state_chances[:, 1:]
        self._expected_owed = float(owed.sum()) + self.needed_target

        paid_in, paid_out = schedule_of(plan).gross_flows_by_state
        self.deposits, self.withdrawals = paid_in / terms.scale, paid_out / terms.scale
        self.deposits[:, 0] = (paid_in[:, 0] + plan.initial_wealth) / terms.scale
        untaxed = np.zeros(self.periods + 1)
        untaxed[: len(plan.cash_flows)] = -np.minimum(plan.cash_flows, 0.0) / terms.scale
        self.after_tax = self.withdrawals - plan.tax_rate * (self.withdrawals - untaxed)
        self.goal_costs = (
            problem.goals.amounts if problem.goals else np.zeros((0, *self.flows.shape))
        )

        self.decision_dates = self.goal_costs.sum(axis=(0, 1)) > 0
        if problem.choices:
            self.decision_dates |= np.isfinite(problem.choices.gains).any(axis=(0, 1))

        self.reported_dates = [*range(0, self.periods, terms.periods_per_year), self.periods]
        self.years = [date / terms.periods_per_year for date in self.reported_dates]

        self.current_mix: Floats | None = None  # what is held before the first choice
        if (current := plan.allocation.current) is not None:
            self.current_mix = problem.mandate.portfolios[terms.portfolios.index(current)]
        # The plan's own: with one portfolio the problem has none, but a comparison trades.
        self.trading_cost = float(plan.allocation.trading_cost)

    def by_curve(self, figures: Floats | Flags) -> Floats:
        """Figures by [state, date], once for each curve of the plan's table."""
        return np.repeat(figures.T.astype(float), self.states.holdings)

    def fails(self, final: Floats) -> Flags:
        """For paths that end with this wealth. A debt is the spending that was missed."""
        return np.asarray(is_short(final, self.needed_target))  # type: ignore[arg-type]

    def misses_target(self, final: Floats) -> Flags:
        return np.asarray(is_short(final, self.problem.target))  # type: ignore[arg-type]

    def shortfall(self, final: Floats) -> Floats:
        return np.where(self.fails(final), self.needed_target - final, 0.0)

    def funded_share(self, expected_shortfall: float) -> float:
        """Of what is owed: each later date's net withdrawal, and the target."""
        if expected_shortfall <= 0:
            return 1.0
        return round(
            1 - expected_shortfall / max(self._expected_owed, expected_shortfall), CHANCE_DECIMALS
        )

    def row_of(self, date: int) -> int:
        """The last reported date at or before `date`, as its index."""
        if date == self.periods:
            return len(self.reported_dates) - 1
        return date // self.terms.periods_per_year

    def turnover(self, sold: float, invested_periods: float) -> float:
        """The share of the portfolio that is sold in a year."""
        years = invested_periods / self.terms.periods_per_year
        return round(float(sold / years), WEIGHT_DECIMALS) if years else 0.0

    def money(self, units: Floats | float) -> Any:
        """Amounts in the client's currency, as plain floats or lists of them."""
        decimals = max(2, _MONEY_DIGITS - 1 - floor(log10(self.terms.scale)))
        return np.round(np.multiply(units, self.terms.scale), decimals).tolist()
