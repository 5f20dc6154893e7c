"""A plan's choices as money by date: the flows after each, and what taking it adds at once."""

from typing import TypeVar

import numpy as np

from stayfunded.arrays import Flags, Floats
from stayfunded.model.states import States
from stayfunded.plans.models.choices import Choice
from stayfunded.plans.models.household import Household
from stayfunded.plans.models.market import by_year
from stayfunded.plans.schedule import schedule_of

_Plan = TypeVar("_Plan", bound=Household)


def having_taken(plan: _Plan, choice: Choice) -> _Plan:
    """The plan of a client who has already taken the choice. Its own streams come first."""
    sides = {
        side: getattr(choice, side)
        + [stream for stream in getattr(plan, side) if stream.name not in choice.replaces]
        for side in ("deposits", "withdrawals")
    }
    years = plan.years if plan.lives else schedule_of(plan).periods / plan.periods_per_year
    return plan.model_copy(
        update=sides | {"choices": [], "years": years, "track_survivors": len(plan.lives) == 2}
    )


def refers_to_retirement(plan: Household) -> bool:
    """Whether any stream, or any choice, goes by the plan's `retirement`."""
    streams = [*plan.deposits, *plan.withdrawals, *plan.goals]
    for choice in plan.choices:
        streams += [choice.window, *choice.deposits, *choice.withdrawals]
    return any(stream.retirement_fields for stream in streams)


def choices_left(plan: Household) -> list[Choice]:
    """The choices of a plan that has lost some streams, which they then no longer replace."""
    names = {stream.name for stream in (*plan.deposits, *plan.withdrawals)}
    choices = (
        choice
        if names.issuperset(choice.replaces)
        else choice.model_copy(update={"replaces": [it for it in choice.replaces if it in names]})
        for choice in plan.choices
    )
    return [choice for choice in choices if not choice.is_idle]


class ChoiceSchedule:
    """One choice of a plan. Arrays are [who is alive, date]."""

    def __init__(self, plan: Household, choice: Choice) -> None:
        self.choice = choice
        self.before, self.after = schedule_of(plan), schedule_of(having_taken(plan, choice))
        self._years = np.arange(self.before.periods + 1) / plan.periods_per_year

    def is_open(self) -> Flags:
        schedule = self.before
        is_open = schedule.payments_by_state(schedule.span_of(self.choice.window)) > 0
        is_open[:, -1] = False
        return is_open

    def flow_changes(self) -> Floats:
        """The new net flow less the old."""
        paid_in, paid_out = np.subtract(
            self.after.gross_flows_by_state, self.before.gross_flows_by_state
        )
        changes: Floats = paid_in - paid_out
        return changes

    def prices(self) -> Floats:
        if (annuity := self.choice.annuity) is None:
            return np.tile(self._by_date(self.choice.price), (self.before.states, 1))
        spans = map(self.before.span_of, self.choice.deposits)
        income = np.sum([*map(self.before.payments_by_state, spans)], axis=0)
        return (1 + annuity.load) * self.value_of(income, annuity.rate)

    def gains(self) -> Floats:
        """What taking it adds to the balance. It is -inf where the choice is closed."""
        gains = self.flow_changes() + self._by_date(self.choice.proceeds) - self.prices()
        return np.where(self.is_open(), gains, -np.inf)

    def value_of(self, amounts: Floats, rate: float) -> Floats:
        """The expected present value of the amounts from each date on, that date included."""
        discounts = (1 + rate) ** -self._years
        lives = States.of_lives(*self.before.deaths(), holdings=1)
        values: Floats = lives.expected_from((amounts * discounts).T).T / discounts
        return values

    def _by_date(self, figure: float | list[float]) -> Floats:
        figures = by_year(figure)
        return np.array([figures[min(int(year), len(figures) - 1)] for year in self._years], float)
