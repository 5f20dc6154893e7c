"""Refusing a new plan that would take too much of a worker's memory."""

from collections.abc import Iterator

from stayfunded.errors import InputError, Mistake
from stayfunded.model.problem import Problem
from stayfunded.model.size import Size, size_of
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate


def check_size(plan: Plan, most: int) -> None:
    """For a plan that is the field `plan` of a request."""
    if error := size_error(plan, translate(plan)[0], most, "/plan"):
        raise error


def size_error(plan: Plan, problem: Problem, most: int, pointer: str) -> InputError | None:
    size = size_of(problem)
    if size.total <= most:
        return None
    factors = " x ".join(f"{count:,} {name}" for name, count in size._asdict().items())
    ways = [*_ways_to_shrink(plan, size, most), "shorten the horizon"]
    if problem.choices:
        ways.insert(0, "offer fewer `choices`")
    detail = (
        f"The plan is too large for this service: {factors} make {size.total:,}, and the limit is"
        f" {most:,}. To make it smaller, {', or '.join(ways)}. The service's operator can raise"
        " STAYFUNDED_MAX_PLAN_SIZE."
    )
    figures = {"size": size.total, "most": most, **size._asdict()}
    return InputError([Mistake.coded(pointer, "plan_too_large", detail, **figures)])


def _ways_to_shrink(plan: Plan, size: Size, most: int) -> Iterator[str]:
    if size.holdings > 1:
        fitting = most * size.holdings // size.total - 1  # one holding is the free choice
        yield f"list at most {fitting} `portfolios`" if fitting > 1 else "list fewer `portfolios`"
    if plan.goals:
        yield "have fewer `goals`"
    for field in ("shortfall_weight", "target_importance"):
        if getattr(plan, field):
            yield f"leave out `{field}`"
    if plan.periods_per_year > 1:
        yield "lower `periods_per_year`"
