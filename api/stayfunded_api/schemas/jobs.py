"""A job of each kind."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field
from typing_extensions import TypeAliasType

from stayfunded.goal_seek.result import GoalSeekResult
from stayfunded.guarantee.result import GuaranteeResult
from stayfunded.policy.summary import PolicyResult
from stayfunded.simulation.results.backtest import BacktestResult
from stayfunded.simulation.results.simulation import SimulationResult
from stayfunded_api.problems import Problem
from stayfunded_api.schemas.book import ImportResult, RevisionResult
from stayfunded_store.records import Status


class _Job(BaseModel):
    id: str = Field(description="Names the job in /v1/jobs, for 24 hours or more after it ends.")
    status: Status
    progress: float = Field(ge=0, le=1, description="The share of the work that is done.")
    created_at: datetime
    finished_at: datetime | None
    error: Problem | None = Field(description="Why the job failed. Null unless it did.")


class PolicyJob(_Job):
    """The solving of a plan. `result` is null until it has succeeded."""

    kind: Literal["policy"]
    result: PolicyResult | None


class SimulationJob(_Job):
    """A simulation. `result` is null until it has succeeded."""

    kind: Literal["simulation"]
    result: SimulationResult | None


class GoalSeekJob(_Job):
    """A goal seek. `result` is null until it has succeeded."""

    kind: Literal["goal_seek"]
    result: GoalSeekResult | None


class BacktestJob(_Job):
    """A backtest. `result` is null until it has succeeded."""

    kind: Literal["backtest"]
    result: BacktestResult | None


class GuaranteeJob(_Job):
    """The pricing of a guarantee. `result` is null until it has succeeded."""

    kind: Literal["guarantee"]
    result: GuaranteeResult | None


class ImportJob(_Job):
    """An import of clients. `result` is null until it has succeeded."""

    kind: Literal["import"]
    result: ImportResult | None


class RevisionJob(_Job):
    """A revision of some assumptions. `result` is null until it has succeeded."""

    kind: Literal["revision"]
    result: RevisionResult | None


Job = TypeAliasType(
    "Job",
    Annotated[
        PolicyJob
        | SimulationJob
        | GoalSeekJob
        | BacktestJob
        | GuaranteeJob
        | ImportJob
        | RevisionJob,
        Field(discriminator="kind", description="Any job. Its `kind` gives the type of `result`."),
    ],
)
