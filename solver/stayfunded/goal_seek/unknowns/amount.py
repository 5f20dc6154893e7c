"""The stream whose amount a goal seek varies, and the plan with another amount in its place."""

from typing import Literal, NamedTuple

from stayfunded.arrays import Floats
from stayfunded.errors import InputError
from stayfunded.goal_seek.unknowns.streams import choices, named, revised, side_of
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Span, schedule_of

Side = Literal["deposits", "withdrawals", "goals"]


class Amount(NamedTuple):
    """The `amount` of one stream."""

    plan: Plan
    span: Span

    def plan_with(self, amount: float) -> Plan:
        changed = self.span.stream.model_copy(update={"amount": amount}) if amount else None
        return revised(self.plan, {self.span.pointer: changed})

    def unit_payments(self) -> Floats:
        """What the stream pays at each date for an `amount` of 1, with tax."""
        return schedule_of(self.plan).payments(self.span) / self.span.stream.amount


def find_amount(plan: Plan, side: Side, name: str | None) -> Amount:
    """The stream that is meant, or an `InputError` with the request's pointers."""
    spans = [span for span in schedule_of(plan).all_spans if side_of(span.pointer) == side]
    if not (live := [span for span in spans if not span.over]):
        cause = ": all are over before the plan starts" if spans else ""
        raise InputError.at(
            f"/plan/{side}",
            f"There is no stream to solve for{cause}. Add one to `{side}`, of any amount.",
        )
    if name is not None:
        return Amount(plan, named(spans, name, "/stream", side))
    if len(live) > 1:
        raise InputError.at(
            "/stream", f"The plan has several {side}. Say which to solve for: {choices(live)}"
        )
    return Amount(plan, live[0])
