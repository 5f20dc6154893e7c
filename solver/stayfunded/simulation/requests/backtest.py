"""The request for a backtest."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from stayfunded.errors import InputError
from stayfunded.history.reading import HistoryInput, history_from, read_history
from stayfunded.plans.examples import COMPARISON, RETIREE, example
from stayfunded.plans.limits import MAX_ASSETS
from stayfunded.plans.mistakes import refuse, within
from stayfunded.plans.models.allocation import unknown_assets
from stayfunded.plans.models.fields import ByAsset, Name, Text
from stayfunded.simulation.limits import MAX_BACKTEST_FIGURES
from stayfunded.simulation.strategies import Comparison, strategy_mistakes
from stayfunded.simulation.windows import Windows


class BacktestRequest(Comparison):
    """How it would have gone: strategies compared over every rolling window of a history."""

    model_config = example(plan=RETIREE, strategies=COMPARISON)

    history: HistoryInput | None = Field(
        default=None,
        description="Your own history with its options, as for a calibration, or one such as"
        ' {"builtin": "us-stocks-bonds"}. The default is the S&P Composite since 1871, as the'
        " asset `stock`.",
    )
    history_assets: Annotated[dict[Text, Name | None], ByAsset] = Field(
        default_factory=dict,
        max_length=MAX_ASSETS,
        description="The history's column for an asset of the plan, where their names differ."
        " Several assets may follow one column. With null, an asset earns the plan's own mean.",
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
            history = read_history(None) if self.history is None else history_from(self.history)
        except InputError as error:
            raise InputError(within("/history", error.errors)) from None
        return Windows(self.plan, history, self.history_assets, is_default=self.history is None)
