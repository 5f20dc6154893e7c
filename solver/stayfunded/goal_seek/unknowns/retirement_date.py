"""For a plan without `retirement`: the date that a request means, or the question to settle it."""

from stayfunded.errors import InputError
from stayfunded.goal_seek.unknowns.moved_streams import MovedStreams, how_to_mark
from stayfunded.goal_seek.unknowns.retirement import regular_spending
from stayfunded.goal_seek.unknowns.streams import choices, named
from stayfunded.goal_seek.unknowns.timeline import Candidates, Timeline
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Span, schedule_of

_MOST_DATES_LISTED = 6
_EXAMPLE_YEAR = 5


def find_retirement(
    plan: Plan, name: str | None, saving_name: str | None, kept_names: list[str]
) -> MovedStreams:
    """The retirement that is meant, or an `InputError` with the request's pointers."""
    spans = schedule_of(plan).all_spans
    kept = {
        named(spans, kept_name, f"/keep_dates/{index}", "streams").pointer
        for index, kept_name in enumerate(kept_names)
    }
    timeline = Timeline(plan, kept)
    if not regular_spending(plan):
        raise InputError.at(
            "/plan/withdrawals",
            "There is no spending to retire on. Add a stream to `withdrawals` that runs for some"
            " years.",
        )
    spending, saving = _named_streams(spans, name, saving_name)
    for span in (spending, saving):
        if span and span.pointer in kept:
            detail = f"{span.label} is also named as the stream to move. Remove one of the two."
            raise InputError.at("/keep_dates", detail)

    if spending and spending.first:
        date = spending.first
    elif saving:
        date = _only(timeline.candidates_for(saving), plan, "stream")
    else:
        candidates = _without_kept(timeline.candidates(), kept, plan)
        date = _only(candidates, plan, "saving_stream" if spending else "stream")
    return MovedStreams(plan, date, [*timeline.tied(date, saving)], kept, saving)


def _named_streams(
    spans: list[Span], name: str | None, saving_name: str | None
) -> tuple[Span | None, Span | None]:
    """The withdrawal and the deposit that the request names."""
    regular = [span for span in spans if not span.stream.is_single and not span.is_goal]
    deposits = [span for span in regular if span.sign > 0]
    withdrawals = [span for span in regular if span.sign < 0]
    saving = None
    if saving_name is not None:
        saving = named(deposits, saving_name, "/saving_stream", "regular deposits")
    if name is None:
        return None, saving
    if saving is None and all(span.stream.name != name for span in withdrawals):
        return None, named(regular, name, "/stream", "regular deposits and withdrawals")
    return named(withdrawals, name, "/stream", "regular withdrawals"), saving


def _without_kept(candidates: Candidates, kept: set[str], plan: Plan) -> Candidates:
    """`keep_dates` may choose among the plan's dates, but not hide the retirement."""
    left = {date: span for date, span in candidates.items() if span.pointer not in kept}
    if candidates and not left:
        raise InputError.at(
            "/keep_dates",
            f"This holds in place what marks the retirement: {_options(candidates, plan)}. Take"
            " that out of `keep_dates`, or name in `stream` what is to move without it.",
        )
    return left


def _only(candidates: Candidates, plan: Plan, field: str) -> int:
    if not candidates:
        raise InputError.at(
            "/plan/deposits",
            "The plan has no retirement ahead: no pay or saving ends, and spending already runs."
            f" {how_to_mark(plan, _EXAMPLE_YEAR * plan.periods_per_year)}",
        )
    if len(candidates) == 1:
        return next(iter(candidates))
    spans = [candidates[date] for date in sorted(candidates)[:_MOST_DATES_LISTED]]
    if any(span.sign < 0 for span in spans):
        field = "stream"  # `saving_stream` takes only deposits
    raise InputError.at(
        f"/{field}",
        f"Retirement could be in {_options(candidates, plan)}."
        f" {how_to_mark(plan, max(candidates))} Or say which in `{field}`: {choices(spans)}",
    )


def _options(candidates: Candidates, plan: Plan) -> str:
    return ", or ".join(
        f"year {date / plan.periods_per_year:.4g}, when {span.label}"
        f" {'ends' if span.sign > 0 else 'starts'}"
        for date, span in sorted(candidates.items())[:_MOST_DATES_LISTED]
    )
