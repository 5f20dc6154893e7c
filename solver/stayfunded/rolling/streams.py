"""A plan's streams, retirement and choices as they stand on a later date."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from stayfunded.plans.limits import MIN_MONEY
from stayfunded.plans.models.choices import WINDOW_FIELDS
from stayfunded.plans.models.market import by_year
from stayfunded.plans.models.retirement import Retirement
from stayfunded.plans.models.streams import ENDS, ONE_OFFS, STARTS, Stream, When
from stayfunded.plans.schedule import Schedule, Span, schedule_of
from stayfunded.rolling.place import Place

Fields = dict[str, Any]


def rolled_streams(streams: Sequence[Stream], place: Place, later: Schedule) -> list[Fields]:
    """Those that still pay, and those that would if a retirement that is still ahead moved."""
    schedule, rolled = schedule_of(place.plan), []
    for stream in streams:
        span = schedule.span_of(stream)
        if span.over and not _is_retired(place):
            span = schedule.written_span("", stream, 1)
        if not span.over and (fields := _rolled_stream(span, place, later)):
            rolled.append(fields)
    return rolled


def _rolled_stream(span: Span, place: Place, later: Schedule) -> Fields | None:
    """What is left to pay, or None. `later` has the new plan's calendar, lives and horizon."""
    stream, schedule, per_year = span.stream, schedule_of(place.plan), place.plan.periods_per_year
    first = max(span.first - place.period, 0)
    last = None if span.last is None else span.last - place.period
    owner_lives = not place.bereaved or schedule.owner(stream) in place.living
    in_full = not place.bereaved or (owner_lives and stream.life is not None)
    grown_for = place.period - (span.first if stream.growth_from == "first_payment" else 0)
    growth = (1 + stream.growth) ** (max(grown_for, 0) / per_year)
    amount = place.money(stream.amount * growth * (1 if in_full else stream.share_left))
    if amount < MIN_MONEY or first > later.periods or (last is not None and last < 0):
        return None

    fields = stream.model_dump(exclude_unset=True, exclude_none=True) | {"amount": amount}
    if place.bereaved:
        fields.pop("survivor_share", None)
    if not owner_lives:
        fields.pop("life", None)
    if _is_retired(place):
        fields.pop("from_retirement", None)
    for field, when in stream.dates().items():
        period = schedule.dated_period(stream, field, when) - place.period
        is_readable = field.endswith("date") or (field.endswith("age") and owner_lives)
        if field in ENDS and period > later.periods:  # a survivor's horizon may be nearer
            del fields[field]
        elif not (is_readable and _still_means(stream, field, when, period, later)):
            del fields[field]
            fields |= _written(field, period, later, per_year)
    return fields


def _is_retired(place: Place) -> bool:
    """Whether the plan's `retirement` is past, and so says nothing any more."""
    retires = schedule_of(place.plan).retirement
    return retires is None or retires < place.period


def rolled_retirement(place: Place, later: Schedule) -> Fields:
    """The plan's `retirement`, which is still ahead."""
    schedule, retirement = schedule_of(place.plan), place.plan.retirement
    assert retirement is not None
    assert schedule.retirement is not None
    [(field, when)] = retirement.dates().items()
    period = schedule.retirement - place.period
    fields = retirement.model_dump(exclude_none=True)
    if place.bereaved and schedule.owner(retirement) not in place.living:
        fields = {} if field == "age" else {field: when}
    if field != "year" and fields and later.period_of(Retirement(**fields), field, when) == period:
        return fields
    fields.pop(field, None)
    return fields | _written(field, period, later, place.plan.periods_per_year)


def _still_means(stream: Stream, field: str, when: When, period: int, later: Schedule) -> bool:
    """Whether a date or an age that is kept as written falls in the same period."""
    found = later.dated_period(stream, field, when)
    return max(found, 0) == max(period, 0) if field in STARTS else found == period


def _written(field: str, period: int, later: Schedule, per_year: int) -> Fields:
    """A start, an end or a single payment in a period of the new plan."""
    if field in ENDS:
        if (period + 1) % per_year == 0:
            return {"last_year": period // per_year}
        if later.calendar is None:  # only the horizon cuts a year short
            return {}
        return {"last_date": later.calendar.start_of(period + 1) - dt.timedelta(days=1)}
    if field in STARTS and period <= 0:
        return {}
    year_field, _, date_field = ONE_OFFS if field in ONE_OFFS else STARTS
    if later.calendar and (field != year_field or period % per_year):
        return {date_field: later.calendar.start_of(period)}
    return {year_field: round(period / per_year, 4)}


def rolled_choices(place: Place, later: Schedule, names: Collection[object]) -> Iterator[Fields]:
    """Those still open to a client who has taken none, if they still change something.

    `names` are of the streams left.
    """
    for choice in place.plan.choices:
        if not (windows := rolled_streams([choice.window], place, later)):
            continue
        changes: Fields = {
            "deposits": rolled_streams(choice.deposits, place, later),
            "withdrawals": rolled_streams(choice.withdrawals, place, later),
            "replaces": [name for name in choice.replaces if name in names],
            "proceeds": _rolled_money(choice.proceeds, "proceeds", place),
        }
        if not any(changes.values()):
            continue
        changes["price"] = _rolled_money(choice.price, "price", place)
        fields = {name: value for name, value in windows[0].items() if name in WINDOW_FIELDS}
        fields |= {name: value for name, value in changes.items() if value}
        kept = {"annuity", "reluctance"} if changes["deposits"] else {"reluctance"}
        yield fields | choice.model_dump(include=kept, exclude_unset=True)


def _rolled_money(figure: float | list[float], name: str, place: Place) -> float | list[float]:
    left = [place.money(amount) for amount in place.years_left(by_year(figure), name)]
    return left if len(set(left)) > 1 else left[0]
