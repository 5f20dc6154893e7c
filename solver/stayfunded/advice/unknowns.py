"""Which of a plan's streams a goal seek varies, and the plan with another value in their place."""

from typing import Literal, NamedTuple

from stayfunded.arrays import Floats
from stayfunded.errors import InputError
from stayfunded.plans.mistakes import closest, listed, quoted
from stayfunded.plans.model import Plan
from stayfunded.plans.reading import validate
from stayfunded.plans.schedule import Span, schedule_of
from stayfunded.plans.streams import END_FIELDS, ONE_OFF_FIELDS, START_FIELDS, Stream

Side = Literal["deposits", "withdrawals"]

_MOST_NAMES_LISTED = 10


class Amount(NamedTuple):
    """The `amount` of one stream."""

    plan: Plan
    side: Side
    stream: Stream

    def plan_with(self, amount: float) -> Plan:
        changed = self.stream.model_copy(update={"amount": amount}) if amount else None
        return _revised(self.plan, {self.side: (self.stream, changed)})

    def unit_payments(self) -> Floats:
        """What the stream pays at each date for an `amount` of 1."""
        schedule = schedule_of(self.plan)
        span = next(span for span in schedule.spans if span.stream is self.stream)
        return schedule.payments(span) / self.stream.amount


class Retirement(NamedTuple):
    """The first year in which `spending` is paid and `saving` no longer is."""

    plan: Plan
    saving: Span
    spending: Span

    @property
    def latest(self) -> int:
        """The last year that leaves a payment of the spending stream."""
        last = self.plan.periods if self.spending.last is None else self.spending.last
        return last // self.plan.periods_per_year

    def plan_with(self, year: int) -> Plan:
        saves = self.saving.first < year * self.plan.periods_per_year
        saving = self._dated(self.saving.stream, END_FIELDS, year - 1) if saves else None
        spending = self._dated(self.spending.stream, START_FIELDS, year)
        return _revised(
            self.plan,
            {
                "deposits": (self.saving.stream, saving),
                "withdrawals": (self.spending.stream, spending),
            },
        )

    def _dated(self, stream: Stream, fields: tuple[str, str], year: int) -> Stream:
        """The stream with a new start or end, as an age if it was one."""
        by_year, by_age = fields
        if stream.dates((by_age,)):
            return stream.model_copy(
                update={by_age: float(schedule_of(self.plan).lifetimes[0].age + year)}
            )
        return stream.model_copy(update={by_year: float(year)})


def find_amount(plan: Plan, side: Side, name: str | None) -> Amount:
    """The stream that is meant, or an `InputError` with the request's pointers."""
    streams: list[Stream] = getattr(plan, side)
    if not streams:
        raise InputError.at(
            f"/plan/{side}", f"There is no stream to solve for. Add one to `{side}`, of any amount."
        )
    if name is not None:
        return Amount(plan, side, _named(streams, name, "/stream", side))
    if len(streams) > 1:
        raise InputError.at(
            "/stream", f"The plan has several {side}. Say which to solve for: {_choices(streams)}"
        )
    return Amount(plan, side, streams[0])


def find_retirement(plan: Plan, name: str | None, saving_name: str | None) -> Retirement:
    """The two streams that are meant, or an `InputError` with the request's pointers."""
    running = [span for span in schedule_of(plan).spans if not span.stream.dates(ONE_OFF_FIELDS)]
    savings = [span for span in running if span.sign > 0]
    spendings = [span for span in running if span.sign < 0]
    for side, spans in (("deposits", savings), ("withdrawals", spendings)):
        if not spans:
            raise InputError.at(
                f"/plan/{side}",
                "Retirement is where a saving stream ends and a spending stream starts. Add a"
                f" stream to `{side}` that runs for some years.",
            )
    if saving_name is not None:
        savings = _spans_named(savings, saving_name, "/saving_stream", "regular deposits")
    if name is not None:
        if saving_name is None and all(span.stream.name != name for span in spendings):
            savings = _spans_named(savings + spendings, name, "/stream", "regular streams")
            saving_name = name
        else:
            spendings = _spans_named(spendings, name, "/stream", "regular withdrawals")

    # A deposit that starts with the spending or after it is a pension, unless it was named.
    pairs = [
        Retirement(plan, saving, spending)
        for saving in savings
        for spending in spendings
        if saving_name is not None or saving.first < max(spending.first, 1)
    ]
    pairs = [pair for pair in pairs if _adjoin(pair)] or pairs
    if len(pairs) == 1:
        return pairs[0]
    if len({pair.spending.pointer for pair in pairs}) > 1:
        choices = _choices([span.stream for span in spendings])
        raise InputError.at("/stream", f"Say which withdrawal starts at retirement: {choices}")
    cause = "Several deposits start" if pairs else "No regular deposit starts"
    raise InputError.at(
        "/saving_stream",
        f"{cause} before the spending does. Say which deposit ends at retirement:"
        f" {_choices([span.stream for span in savings])}",
    )


def _adjoin(pair: Retirement) -> bool:
    """Whether the saving ends in the year before the spending starts, or in the same one."""
    last = pair.saving.last
    return last is not None and abs(last - pair.spending.first) <= pair.plan.periods_per_year


def _spans_named(spans: list[Span], name: str, at: str, kind: str) -> list[Span]:
    stream = _named([span.stream for span in spans], name, at, kind)
    return [span for span in spans if span.stream is stream]


def _named(streams: list[Stream], name: str, at: str, kind: str) -> Stream:
    matches = [stream for stream in streams if stream.name == name]
    if len(matches) > 1:
        detail = f"Several {kind} are named {quoted(name)}. Give each a name of its own."
        raise InputError.at(at, detail)
    if not matches:
        meant = closest(name, [stream.name for stream in streams if stream.name])
        advice = f"Did you mean {quoted(meant)}?" if meant else f"To pick one, {_choices(streams)}"
        raise InputError.at(at, f"None of the {kind} is named {quoted(name)}. {advice}")
    return matches[0]


def _choices(streams: list[Stream]) -> str:
    names = [stream.name for stream in streams if stream.name][:_MOST_NAMES_LISTED]
    if not names:
        return "give the stream a `name`, and repeat it here."
    return f"give its name, such as {listed(names)}."


def _revised(plan: Plan, changes: dict[Side, tuple[Stream, Stream | None]]) -> Plan:
    """The plan with streams replaced, or removed by None, and with its horizon kept."""
    update: dict[str, list[Stream]] = {}
    for side, (old, new) in changes.items():
        streams = list(getattr(plan, side))
        index = next(index for index, stream in enumerate(streams) if stream is old)
        streams[index : index + 1] = [new] if new else []
        update[side] = streams
    revised = plan.model_copy(update=update)
    if revised.periods != plan.periods:
        revised = revised.model_copy(update={"years": plan.periods / plan.periods_per_year})
    return validate(Plan, revised.model_dump(exclude_unset=True))
