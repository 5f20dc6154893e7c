"""The request for a simulation."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from stayfunded.errors import Mistake
from stayfunded.plans.examples import COMPARISON, RETIREE, example
from stayfunded.plans.mistakes import listed, refuse, within
from stayfunded.plans.models.allocation import unknown_assets
from stayfunded.plans.models.fields import (
    Between,
    ByAsset,
    Number,
    Text,
    WholeNumber,
    added_field,
    fraction_between,
)
from stayfunded.plans.models.market import Market
from stayfunded.plans.returns import compounding_mistakes
from stayfunded.simulation.limits import MAX_MEAN_UNCERTAINTY, MAX_PATHS, MAX_SIMULATION_WORK
from stayfunded.simulation.strategies import Comparison, strategy_mistakes

_MAX_SEED = 2**63 - 1

_Deviation = Annotated[Number, fraction_between(0, MAX_MEAN_UNCERTAINTY)]


class SimulationRequest(Comparison):
    """What could happen: strategies compared on the same random returns and deaths."""

    model_config = example(plan=RETIREE, strategies=COMPARISON, paths=100000, seed=1)

    paths: Annotated[WholeNumber, Between(1, MAX_PATHS, f"Must be from 1 to {MAX_PATHS:,}.")] = (
        Field(default=100_000, description="How many futures to draw.")
    )
    seed: Annotated[WholeNumber, Between(0, _MAX_SEED, f"Must be from 0 to {_MAX_SEED}.")] = Field(
        default=0, description="The same seed gives the same result."
    )
    market: Market | None = Field(
        default=None,
        description="Draws the returns instead of the plan's market, while the policy stays the"
        " plan's own. It has the same assets, and inherits nothing else, not even the fee.",
    )
    mean_uncertainty: Annotated[dict[Text, _Deviation], ByAsset] = added_field(
        {},
        description="By asset, the standard deviation of its yearly mean. Each path draws its means"
        " once, normally and with the market's correlations. The policy stays the plan's own.",
        examples=[{"stock": 0.02}],
    )

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        assets = self.plan.market.names
        refuse(
            within("/strategies", strategy_mistakes(self.strategies, self.plan))
            + within("/market", self._market_mistakes())
            + within("/mean_uncertainty", unknown_assets(self.mean_uncertainty, assets))
            + within("/paths", self._size_mistakes())
        )
        return self

    def _market_mistakes(self) -> Iterator[Mistake]:
        if self.market is None:
            return
        if set(self.market.names) != set(self.plan.market.names):
            yield Mistake(
                "/assets",
                f"Must have the same assets as the plan, in any order:"
                f" {listed(self.plan.market.names)}. Add, remove or rename assets to match.",
            )
        yield from compounding_mistakes(self.market, self.plan.periods_per_year)

    def _size_mistakes(self) -> Iterator[Mistake]:
        work_per_path = len(self.strategies) * self.plan.periods * len(self.plan.market.assets)
        if self.paths * work_per_path > MAX_SIMULATION_WORK:
            yield Mistake(
                "",
                f"Paths x strategies x periods x assets may be at most {MAX_SIMULATION_WORK:,}."
                f" Ask for {MAX_SIMULATION_WORK // work_per_path:,} paths or fewer, or split the"
                " strategies over requests with the same `seed`.",
            )
