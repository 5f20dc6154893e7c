"""A plan as its paths meet it: money in the problem's units, and the dates that are reported."""

from math import floor, log10
from typing import Any

import numpy as np

from stayfunded.arrays import Flags, Floats
from stayfunded.plans.model import Plan
from stayfunded.plans.schedule import schedule_of
from stayfunded.plans.translate import translate
from stayfunded.problem import MONEY_TOLERANCE

# Money is reported to a cent, or to this many digits of the largest flow if that is finer.
_MONEY_DIGITS = 7
WEIGHT_DECIMALS = 7  # all that a table holds

# Spending this little below the plan's, relatively, is rounding.
_SPENDING_TOLERANCE = 1e-6


class Ledger:
    """Date `i` is the start of period `i`, and the last date is the horizon.

    Each flow and the target are moved in the client's favour by `MONEY_TOLERANCE`. That keeps an
    exactly funded plan funded, where rounding could add up over many periods.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.problem, self.terms = problem, terms = translate(plan)
        flows = np.append(terms.wealth / terms.scale, problem.flows[0])
        flows[1:] += MONEY_TOLERANCE * np.abs(flows[1:])
        self.flows = flows  # [date]; the first is the wealth after the flow of year 0
        self.target = problem.target * (1 - MONEY_TOLERANCE)
        paid_in, paid_out = schedule_of(plan).gross_flows
        paid_in = np.append(paid_in[0] + plan.initial_wealth, paid_in[1:])
        self.deposits, self.withdrawals = paid_in / terms.scale, paid_out / terms.scale
        self.periods = problem.periods
        self.reported_dates = [*range(0, self.periods, terms.periods_per_year), self.periods]
        self.years = [date / terms.periods_per_year for date in self.reported_dates]
        # The chance that each date is the last that the client lives to.
        alive = np.append(1.0, np.cumprod(1 - problem.death_rates[0]))
        self.last_date_chances = alive * np.append(problem.death_rates[0], 1.0)

    def row_of(self, date: int) -> int:
        """The last reported date at or before `date`, as its index."""
        if date == self.periods:
            return len(self.reported_dates) - 1
        return date // self.terms.periods_per_year

    def below_plan(self, date: int, spent: Floats) -> Flags:
        short: Flags = spent < self.withdrawals[date] * (1 - _SPENDING_TOLERANCE)
        return short

    def money(self, units: Floats | float) -> Any:
        """Amounts in the client's currency, as plain floats or lists of them."""
        decimals = max(2, _MONEY_DIGITS - 1 - floor(log10(self.terms.scale)))
        return np.round(np.multiply(units, self.terms.scale), decimals).tolist()
