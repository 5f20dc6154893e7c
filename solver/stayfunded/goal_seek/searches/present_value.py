"""A first guess at how much wealth one more unit of a stream stands for."""

import numpy as np

from stayfunded.goal_seek.searches.trials import Trial
from stayfunded.goal_seek.unknowns.amount import Amount
from stayfunded.plans.schedule import schedule_of

_RETURNS = np.linspace(1.12, 0.97, 31)  # yearly and gross
_USUAL_RETURN = 1.03


def present_value(unknown: Amount, current: Trial) -> float:
    """Its present value, at the return for which all the plan's is the wealth that it needs."""
    plan, schedule = unknown.plan, schedule_of(unknown.plan)
    years = np.arange(plan.periods + 1) / plan.periods_per_year
    alive = np.append(1.0, np.cumprod(1 - schedule.last_death_rates))
    paid_in, paid_out = schedule.gross_flows
    owed = paid_out - paid_in + schedule.goal_costs[:, 0].sum(axis=0)
    owed[0] -= paid_out[0] - paid_in[0]
    owed *= alive
    owed[-1] += plan.target_wealth
    values = _RETURNS[:, None] ** -years @ owed
    rising = slice(values.argmin(), None)
    gross = _USUAL_RETURN
    if values.min() < current.required_wealth < values[-1] and current.required_wealth:
        gross = float(np.interp(current.required_wealth, values[rising], _RETURNS[rising]))
    return float((unknown.unit_payments() * alive) @ gross**-years)
