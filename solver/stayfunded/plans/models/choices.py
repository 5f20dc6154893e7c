"""Something that a client could do once and not undo, such as buying an annuity."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from stayfunded.errors import Mistake
from stayfunded.plans.limits import MAX_CHOICE_STREAMS, MAX_IMPORTANCE
from stayfunded.plans.mistakes import refuse
from stayfunded.plans.models.fields import (
    Between,
    ByYear,
    Day,
    Flag,
    Money,
    Name,
    Number,
    Rate,
    Share,
    Strict,
)
from stayfunded.plans.models.market import by_year
from stayfunded.plans.models.streams import BY_RETIREMENT, ENDS, ONE_OFFS, STARTS, Age, Stream, Year

# The fields that a choice has in common with a stream.
WINDOW_FIELDS = ("name", "life", *STARTS, *ENDS, *ONE_OFFS, *BY_RETIREMENT)

_RELUCTANCE_ADVICE = (
    f"Must be from 0 to {MAX_IMPORTANCE:g}. At 0.1 the choice must gain ten points of the chance of"
    " success to be worth taking."
)


class AnnuityTerms(Strict):
    """How an income is priced: its expected value by the plan's life tables, and a load."""

    rate: Rate = Field(
        default=0.0, description="The real yearly rate of interest.", examples=[0.015]
    )
    load: Share = Field(
        default=0.0, description="What the insurer adds, as a share of the value.", examples=[0.15]
    )


class Choice(Strict):
    """A change of schedule that can be made once. Its dates say when it may be taken."""

    name: Name = Field(description="Unique among the choices.", examples=["annuity"])
    first_year: Year | None = Field(
        default=None, description="Years from now until it may be taken. The default is 0."
    )
    last_year: Year | None = Field(
        default=None,
        description="The last year in which it may be taken. It is never taken at the horizon.",
    )
    year: Year | None = Field(default=None, description="It may be taken only on this one date.")
    first_age: Age | None = Field(
        default=None, description="`first_year` as an age: of `life`, or else of the first life."
    )
    last_age: Age | None = Field(default=None, description="`last_year` as an age.")
    age: Age | None = Field(default=None, description="`year` as an age.")
    first_date: Day | None = Field(default=None, description="`first_year` as a day.")
    last_date: Day | None = Field(default=None, description="The last day to take it.")
    date: Day | None = Field(default=None, description="`year` as a day.")
    from_retirement: Flag = Field(default=False, description="Only from the plan's `retirement`.")
    until_retirement: Flag = Field(default=False, description="Only before the `retirement`.")
    at_retirement: Flag = Field(default=False, description="Only at the plan's `retirement`.")
    life: Name | None = Field(
        default=None,
        description="The `name` of the life in which its ages count. It is closed once that life"
        " has ended. Its streams each have a `life` of their own.",
    )
    deposits: list[Stream] = Field(
        default_factory=list,
        max_length=MAX_CHOICE_STREAMS,
        description="On the plan's own calendar. They count from the date of the choice, included.",
    )
    withdrawals: list[Stream] = Field(
        default_factory=list, max_length=MAX_CHOICE_STREAMS, description="Like its `deposits`."
    )
    replaces: list[Name] = Field(
        default_factory=list,
        max_length=MAX_CHOICE_STREAMS,
        description="The names of the plan's deposits and withdrawals that stop from that date.",
    )
    price: ByYear[Money] = Field(
        default=0.0,
        description="Paid at once, untaxed. A list is by year, and its last value holds on.",
    )
    proceeds: ByYear[Money] = Field(default=0.0, description="Received at once. Like `price`.")
    annuity: AnnuityTerms | None = Field(
        default=None, description="In place of `price`: prices its `deposits` on each date."
    )
    reluctance: Annotated[Number, Between(0, MAX_IMPORTANCE, _RELUCTANCE_ADVICE)] = Field(
        default=0.01, description="The chance of success that it must gain to be worth taking."
    )

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        refuse([*self.window.conflicts(), *self._conflicts()])
        return self

    @property
    def window(self) -> Stream:
        """A stream that pays on each date on which the choice may be taken."""
        given = self.model_fields_set.intersection(WINDOW_FIELDS)
        return Stream.model_construct(amount=1.0, **{name: getattr(self, name) for name in given})

    @property
    def is_idle(self) -> bool:
        """Whether taking it would change no stream and bring in nothing."""
        return not any([*self.deposits, *self.withdrawals, *self.replaces, *by_year(self.proceeds)])

    def _conflicts(self) -> Iterator[Mistake]:
        if self.annuity and any(by_year(self.price)):
            yield Mistake("/annuity", "Give either `price` or `annuity`, not both.")
        if self.annuity and not self.deposits:
            detail = 'An `annuity` needs the income that it buys, such as [{"amount": 20000}].'
            yield Mistake.coded("/deposits", "required", detail)
        elif self.is_idle:
            yield Mistake.coded(
                "/deposits",
                "idle_choice",
                "This choice brings nothing. Give it `deposits`, `withdrawals`, `replaces` or"
                " `proceeds`, or remove it.",
            )
