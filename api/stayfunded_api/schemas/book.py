"""Clients, assumptions, reviews, and the results of imports and revisions."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from stayfunded.plans.models.fields import AnyCase, Day, Share, Strict, Text, WholeNumber
from stayfunded_api.limits import MAX_BATCH_QUERIES
from stayfunded_api.problems import Problem
from stayfunded_api.schemas.pages import Page, PageOptions
from stayfunded_api.schemas.policies import ReferencedPoint
from stayfunded_store.book.csv_columns import Spelling
from stayfunded_store.book.models import Assumptions, Identifier


class VersionOptions(Strict):
    version: Annotated[WholeNumber, Field(ge=1, le=10**9)] | None = Field(
        default=None, description="Left out, the latest."
    )


class RevisionOptions(Strict):
    dry_run: bool = Field(default=False, description="Give the same result, and change nothing.")


class NamedAssumptions(Assumptions):
    name: str
    version: int


class AssumptionsList(BaseModel):
    assumptions: list[NamedAssumptions] = Field(description="The latest of each, by name.")


class ReviewResult(BaseModel):
    """A look-up's reply or an `error`, with all that is needed to ask the same again."""

    model_config = ConfigDict(extra="allow")

    client: str | None
    date: str | None
    wealth: float | None
    price_level: float | None = Field(description="As given, or from the `price_index`, or 1.")
    policy_id: str | None
    client_version: int | None
    assumptions: dict[str, int] | None = Field(description="By name, the version.")
    weights: dict[str, float] | None = None
    success_probability: float | None = None
    error: Problem | None = None


class Client(BaseModel):
    """What was put, and what has been worked out from it."""

    id: str
    version: int
    plan: dict[str, Any]
    assumptions: list[str]
    tags: list[str]
    policy_id: str | None = Field(
        description="Null with an `error`, and until a revision has reached the client."
    )
    success_probability: float | None = Field(
        description="At the last review, or else at the start. Null until it has been solved."
    )
    last_review: ReviewResult | None
    error: Problem | None = Field(description="Why the plan no longer fits its assumptions.")


class SharedField(BaseModel):
    path: list[str] = Field(examples=[["allocation", "portfolios"]])
    assumptions: str = Field(description="The name of those that give it.")


class CompletedPlan(BaseModel):
    version: int = Field(description="Of the client.")
    plan: dict[str, Any] = Field(description="It is not checked, so it can be read to mend it.")
    shared: list[SharedField] = Field(
        description="The fields to leave out when the client is put again. A `start_date` is not"
        " listed, since a plan may have its own."
    )


class ClientFilter(PageOptions):
    below: Share | None = Field(
        default=None, description="Only those whose chance is below this, the lowest first."
    )
    assumptions: Identifier | None = Field(default=None, description="Only those that use these.")
    tag: Text | None = Field(default=None, description="Only those with this tag.")


class ClientPage(Page):
    clients: list[Client]


class Account(ReferencedPoint):
    """One client's look-up. Without a `year`, `age` or `date`, it has the review's date."""

    client: Identifier


class ReviewRequest(Strict):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"date": "2027-06-01", "accounts": [{"client": "1042", "wealth": 9e5}]}]
        }
    )

    date: Day
    accounts: list[Account] = Field(max_length=MAX_BATCH_QUERIES)


class ReviewReply(BaseModel):
    release: str = Field(description="The version of stayfunded that answered.")
    results: list[ReviewResult] = Field(description="In the order of the accounts.")


class CsvOptions(Strict):
    decimal: Annotated[Literal["point", "comma"], AnyCase] | None = Field(
        default=None, description="The decimal mark of CSV. Left out, as its numbers show."
    )
    date_order: Annotated[Literal["day_first", "month_first"], AnyCase] | None = Field(
        default=None, description="Of a date such as 01/02/2027 in CSV. Left out, as others show."
    )

    @property
    def spelling(self) -> Spelling:
        return Spelling(
            self.decimal and {"point": ".", "comma": ","}[self.decimal],
            self.date_order == "day_first" if self.date_order else None,
        )


class ReviewOptions(CsvOptions):
    date: Day | None = Field(default=None, description="The review's date, if the body is CSV.")


class RowMistake(BaseModel):
    pointer: str = Field(description="The field, as a JSON pointer into the row's client.")
    column: str | None = Field(description="Its title, in CSV.")
    detail: str


class RowError(RowMistake):
    """A refused row, with its first mistake."""

    line: int
    id: str | None
    errors: list[RowMistake] = Field(description="Its first ten mistakes.")


class ImportResult(BaseModel):
    accepted: int = Field(description="Clients that are now stored as in the file.")
    refused: int
    errors: list[RowError] = Field(description="By line. At most 10,000 are kept.")


class Fall(BaseModel):
    id: str
    before: float
    after: float
    change: float


class RefusedClient(BaseModel):
    id: str
    detail: str


class RevisionResult(BaseModel):
    version: int = Field(description="Of the assumptions. In a dry run, what it would be.")
    clients: int = Field(description="How many were solved again.")
    refused: int = Field(description="How many others have a plan that no longer fits.")
    mean_change: float = Field(description="In the chance of success of those solved again.")
    largest_falls: list[Fall] = Field(description="At most a hundred, the largest first.")
    errors: list[RefusedClient] = Field(description="At most 10,000 of the refused.")
