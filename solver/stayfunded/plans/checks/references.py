"""The mistakes in what a plan's parts need of each other: a start date, lives and their names."""

from collections.abc import Iterator

from stayfunded.errors import Mistake
from stayfunded.plans.limits import MAX_AGE
from stayfunded.plans.mistakes import one_of, quoted, within
from stayfunded.plans.models.household import Household
from stayfunded.plans.models.lives import Lifetime
from stayfunded.plans.models.market import repeated_names
from stayfunded.plans.models.streams import Stream
from stayfunded.plans.schedule import Dated, signed_streams

_NEEDS_START = 'A date needs the plan\'s `start_date`, such as "2027-01-01". Add that, or'


def reference_mistakes(plan: Household) -> Iterator[Mistake]:
    """What must be sound before there can be a schedule."""
    yield from within("/lives", repeated_names([life.name for life in plan.lives], "life"))
    yield from within("/goals", repeated_names([goal.name for goal in plan.goals], "goal"))
    yield from [*_birth_mistakes(plan)] or _table_mistakes(plan)
    if plan.track_survivors and len(plan.lives) < 2:
        yield Mistake.coded(
            "/track_survivors",
            "needs_two_lives",
            "Needs two `lives`. Add the partner, or remove this.",
        )
    if plan.retirement:
        yield from within("/retirement", _dating_mistakes(plan, plan.retirement))
    for at, stream, sign in signed_streams(plan):
        found = [*_dating_mistakes(plan, stream), *_stream_mistakes(plan, stream, sign)]
        yield from within(at, found)


def _birth_mistakes(plan: Household) -> Iterator[Mistake]:
    for index, life in enumerate(plan.lives):
        at, start = f"/lives/{index}/birth_date", plan.start_date
        if life.birth_date is None:
            continue
        if start is None:
            yield Mistake.coded(at, "needs_start_date", f"{_NEEDS_START} give `age`.")
        elif life.birth_date > start:
            yield Mistake.coded(
                at,
                "born_after_start",
                f"Comes after `start_date`, {start}. Correct one of them.",
                start_date=str(start),
            )
        elif (age := Lifetime.of(life, start, 1).age) >= MAX_AGE:
            yield Mistake.coded(
                at,
                "too_old",
                f"Gives an age of {age} on {start}, and the most is {MAX_AGE - 1}. Correct it.",
                age=age,
                most=MAX_AGE - 1,
            )


def _table_mistakes(plan: Household) -> Iterator[Mistake]:
    for index, life in enumerate(plan.lives):
        lifetime = Lifetime.of(life, plan.start_date, 1)
        if lifetime.table_age > lifetime.age:
            yield Mistake.coded(
                f"/lives/{index}/death_rates_from_age",
                "death_rates_start_late",
                f"The rates start at age {lifetime.table_age}, but this life is {lifetime.age} at"
                " the start. Add rates for the ages before, or correct this.",
                first_age=lifetime.table_age,
                age=lifetime.age,
            )


def _dating_mistakes(plan: Household, stream: Dated) -> Iterator[Mistake]:
    for field in stream.dates():
        if field.endswith("age") and not plan.lives:
            yield Mistake.coded(
                f"/{field}",
                "needs_lives",
                'An age needs `lives`, such as [{"age": 60, "sex": "female"}]. Add that, or'
                f" count years from now with `{field.replace('age', 'year')}`.",
            )
        elif field.endswith("date") and plan.start_date is None:
            by_year = field.replace("date", "year")
            yield Mistake.coded(
                f"/{field}",
                "needs_start_date",
                f"{_NEEDS_START} count years from now with `{by_year}`.",
            )
    names = [life.name for life in plan.lives if life.name]
    if stream.life is not None and stream.life not in names:
        advice = one_of(stream.life, names) if names else "Give one of `lives` that `name`."
        yield Mistake.coded(
            "/life",
            "unknown_life",
            f"No life is named {quoted(stream.life)}. {advice}",
            name=stream.life,
        )


def _stream_mistakes(plan: Household, stream: Stream, sign: int) -> Iterator[Mistake]:
    for field in stream.retirement_fields if plan.retirement is None else ():
        yield Mistake.coded(
            f"/{field}",
            "needs_retirement",
            'Needs the plan\'s `retirement`, such as {"age": 65} or {"year": 10}. Add that, or give'
            " the stream a date of its own.",
        )
    if stream.after_tax and sign < 0:
        yield Mistake.coded(
            "/after_tax",
            "only_for_deposits",
            "Is only for deposits. A withdrawal or a goal is always what is spent after tax, and"
            " `tax_rate` is added to it. Remove this.",
        )
    if len(plan.lives) < 2 and stream.share_left != stream.default_share:
        yield Mistake.coded(
            "/survivor_share",
            "needs_two_lives",
            "Needs two `lives`: with fewer there is never a survivor. Add the partner, or remove"
            " this. After a death, give the `amount` that the survivor still has.",
        )
