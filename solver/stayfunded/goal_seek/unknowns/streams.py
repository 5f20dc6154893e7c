"""Picking a plan's streams by name, and putting others in their place."""

from collections.abc import Mapping, Sequence

from stayfunded.errors import InputError
from stayfunded.plans.choices import choices_left
from stayfunded.plans.mistakes import closest, listed, quoted
from stayfunded.plans.models.streams import Stream
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Span, signed_streams

_MOST_NAMES_LISTED = 10


def side_of(pointer: str) -> str:
    """The plan's field that lists the stream."""
    return pointer.split("/")[1]


def named(spans: Sequence[Span], name: str, at: str, kind: str) -> Span:
    """The one with that name, or an `InputError` at the request's pointer `at`."""
    matches = [span for span in spans if span.stream.name == name]
    if not matches:
        meant = closest(name, [span.stream.name for span in spans if span.stream.name])
        advice = f"Did you mean {quoted(meant)}?" if meant else f"To pick one, {choices(spans)}"
        raise InputError.at(at, f"None of the {kind} is named {quoted(name)}. {advice}")
    matches = [span for span in matches if not span.over]
    if not matches:
        raise InputError.at(
            at,
            f"{quoted(name)} is over before the plan starts. Name another, or correct its dates.",
        )
    if len(matches) > 1:
        detail = f"Several {kind} are named {quoted(name)}. Give each a name of its own."
        raise InputError.at(at, detail)
    return matches[0]


def choices(spans: Sequence[Span]) -> str:
    names = [span.stream.name for span in spans if span.stream.name and not span.over]
    if not names:
        return "give the stream a `name`, and repeat it here."
    return f"give its name, such as {listed(names[:_MOST_NAMES_LISTED])}."


def revised(plan: Plan, changes: Mapping[str, Stream | None]) -> Plan:
    """The plan with streams replaced, or removed by None, and with its horizon kept."""
    sides: dict[str, list[Stream]] = {side_of(pointer): [] for pointer in changes}
    for pointer, stream, _ in signed_streams(plan):
        if side_of(pointer) in sides and (kept := changes.get(pointer, stream)):
            sides[side_of(pointer)].append(kept)
    changed = plan.model_copy(update=sides)
    if plan.choices:
        changed = changed.model_copy(update={"choices": choices_left(changed)})
    if changed.periods != plan.periods:
        changed = changed.model_copy(update={"years": plan.periods / plan.periods_per_year})
    return validate(Plan, changed.model_dump(exclude_unset=True))
