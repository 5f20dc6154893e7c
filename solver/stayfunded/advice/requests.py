"""An adviser's questions. Whatever can be told without solving is refused here."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from stayfunded.advice.limits import MAX_BACKTEST_FIGURES, MAX_PATHS, MAX_SIMULATION_WORK
from stayfunded.advice.strategies import (
    Confidence,
    Strategies,
    optimal_alone,
    strategy_mistakes,
)
from stayfunded.advice.unknowns import (
    Amount,
    Retirement,
    find_amount,
    find_retirement,
)
from stayfunded.advice.windows import Windows
from stayfunded.errors import InputError, Mistake
from stayfunded.history.builtin import builtin_history
from stayfunded.history.reading import HistoryInput, history_from
from stayfunded.plans.allocation import unknown_assets
from stayfunded.plans.fields import (
    AnyCase,
    Between,
    ByAsset,
    Money,
    Name,
    Strict,
    Text,
    WholeNumber,
)
from stayfunded.plans.limits import MAX_ASSETS
from stayfunded.plans.market import Market
from stayfunded.plans.mistakes import listed, refuse, within
from stayfunded.plans.model import Plan
from stayfunded.plans.returns import compounding_mistakes

_MAX_SEED = 2**63 - 1

_RETIREE = {
    "initial_wealth": 1000000,
    "withdrawals": [{"amount": 40000, "first_year": 1, "last_year": 30}],
}
_COMPARISON = [{"kind": "optimal"}, {"kind": "fixed", "weights": {"stock": 0.6, "bond": 0.4}}]


def _example(**body: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [body]})


class SimulationRequest(Strict):
    """What could happen: strategies compared on the same random returns and deaths."""

    model_config = _example(plan=_RETIREE, strategies=_COMPARISON, paths=100000, seed=1)

    plan: Plan
    strategies: Strategies = Field(default_factory=optimal_alone)
    paths: Annotated[
        WholeNumber, Between(1, MAX_PATHS, lambda _: f"Must be from 1 to {MAX_PATHS:,}.")
    ] = Field(default=100_000, description="How many futures to draw.")
    seed: Annotated[
        WholeNumber, Between(0, _MAX_SEED, lambda _: f"Must be from 0 to {_MAX_SEED}.")
    ] = Field(default=0, description="The same seed gives the same result.")
    market: Market | None = Field(
        default=None,
        description="Draws the returns instead of the plan's market, while the policy stays the"
        " plan's own. It has the same assets, and inherits nothing else, not even the fee.",
    )

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        refuse(
            within("/strategies", strategy_mistakes(self.strategies, self.plan))
            + within("/market", self._market_mistakes())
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


class GoalSeekRequest(Strict):
    """What it takes to reach a chance of success."""

    model_config = _example(plan=_RETIREE, solve_for="withdrawal", confidence=0.95)

    plan: Plan
    solve_for: Annotated[
        Literal["initial_wealth", "deposit", "withdrawal", "retirement_year"], AnyCase
    ] = Field(
        description="The least initial wealth, the least deposit, the greatest withdrawal, or the"
        " earliest year in which saving ends and spending starts."
    )
    confidence: Confidence = Field(description="The chance of success to reach.", examples=[0.95])
    stream: Name | None = Field(
        default=None,
        description="The `name` of the stream to vary, needed where there are several. For"
        " `retirement_year`, of the withdrawal that starts or the deposit that ends.",
    )
    saving_stream: Name | None = Field(
        default=None,
        description="For `retirement_year`, the `name` of the deposit that ends, where `stream`"
        " and the dates leave it in doubt.",
    )

    @model_validator(mode="after")
    def _check_streams(self) -> Self:
        self.unknown()
        return self

    def unknown(self) -> Amount | Retirement | None:
        """What is varied. None is the initial wealth."""
        if self.solve_for == "retirement_year":
            return find_retirement(self.plan, self.stream, self.saving_stream)
        no_effect = f"Has no effect when solving for `{self.solve_for}`. Remove it."
        if self.saving_stream is not None:
            raise InputError.at("/saving_stream", no_effect)
        if self.solve_for == "deposit":
            return find_amount(self.plan, "deposits", self.stream)
        if self.solve_for == "withdrawal":
            return find_amount(self.plan, "withdrawals", self.stream)
        if self.stream is not None:
            raise InputError.at("/stream", no_effect)
        return None


class BacktestRequest(Strict):
    """How it would have gone: strategies compared over every rolling window of a history."""

    model_config = _example(plan=_RETIREE, strategies=_COMPARISON)

    plan: Plan
    strategies: Strategies = Field(default_factory=optimal_alone)
    history: HistoryInput | None = Field(
        default=None,
        description="Your own history, as for a calibration. The default is the S&P Composite"
        " since 1871, as the asset `stock`.",
    )
    history_assets: Annotated[dict[Text, Name], ByAsset] = Field(
        default_factory=dict,
        max_length=MAX_ASSETS,
        description="The history's name for an asset of the plan, where the two differ.",
        examples=[{"equity": "stock"}],
    )

    @model_validator(mode="after")
    def _check_parts_agree(self) -> Self:
        refuse(
            within("/strategies", strategy_mistakes(self.strategies, self.plan))
            + within("/history_assets", unknown_assets(self.history_assets, self.plan.market.names))
        )
        windows = self.windows()
        years = self.plan.periods // self.plan.periods_per_year + 2
        figures = len(self.strategies) * windows.count * years * (1 + len(self.plan.market.assets))
        if figures > MAX_BACKTEST_FIGURES:
            raise InputError.at(
                "/strategies",
                f"The paths would hold {figures:,} figures, and the most is"
                f" {MAX_BACKTEST_FIGURES:,}. Ask for fewer strategies at a time, or give a shorter"
                " or a yearly history.",
            )
        return self

    def windows(self) -> Windows:
        try:
            history = builtin_history() if self.history is None else history_from(self.history)
        except InputError as error:
            raise InputError(within("/history", error.errors)) from None
        return Windows(self.plan, history, self.history_assets)


class GuaranteeRequest(Strict):
    """An insurer takes `initial_wealth` as its premium, and pays the withdrawals come what may."""

    model_config = _example(
        plan={
            "initial_wealth": 500000,
            "lives": [{"age": 65, "sex": "female"}],
            "withdrawals": [{"amount": 30000, "first_year": 1}],
        },
        death_benefit=50000,
    )

    plan: Plan
    death_benefit: Money = Field(
        default=0.0, description="Also guaranteed to every client, and charged at the horizon."
    )
