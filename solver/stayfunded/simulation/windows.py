"""A history cut into every rolling window of a plan's length, in the plan's assets and periods."""

from collections.abc import Iterator, Mapping
from datetime import date
from math import lcm

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import Mistake
from stayfunded.history.model import History
from stayfunded.history.questions import Question
from stayfunded.plans.mistakes import listed, pointer, quoted, refuse
from stayfunded.plans.models.market import by_year
from stayfunded.plans.plan import Plan
from stayfunded.plans.returns import returns_of


class Windows:
    """A window starts at each observation that leaves room for one of the plan's periods.

    The first `count` reach the horizon, and the history cuts the others short. Mistakes have the
    pointers of a backtest request.
    """

    def __init__(
        self,
        plan: Plan,
        history: History,
        aliases: Mapping[str, str | None],
        *,
        is_default: bool = False,
    ) -> None:
        self.plan = plan
        self.history = history
        self._aliases, self._is_default = aliases, is_default
        titles = (aliases.get(name, name) for name in plan.market.names)
        self._columns = [None if title is None else history.column(title) for title in titles]
        observations_left = np.arange(len(history.dates), 0, -1)
        room = observations_left * plan.periods_per_year // history.periods_per_year
        self.lengths = np.minimum(room[room > 0], plan.periods)  # [window], in the plan's periods
        self.count = int((self.lengths == plan.periods).sum())
        refuse([*self._missing_assets(), *self._length_mistakes()])

    @property
    def starts(self) -> tuple[date, ...]:
        return self.history.dates[: len(self.lengths)]

    def returns(self) -> Iterator[Floats]:
        """Each period's gross returns, net of the fee, as [asset, window].

        Those past a window's length mean nothing.
        """
        plan, history = self.plan, self.history
        assumed = returns_of(plan.market, plan.periods_per_year, plan.periods)
        kept = (1 - plan.market.fee) ** (1 / plan.periods_per_year)
        # A step is the longest time that divides both an observation and a period.
        steps_per_year = lcm(plan.periods_per_year, history.periods_per_year)
        per_observation = steps_per_year // history.periods_per_year
        per_period = steps_per_year // plan.periods_per_year
        steps = np.repeat(history.returns ** (1 / per_observation), per_observation, axis=0)
        first_steps = np.arange(len(self.lengths)) * per_observation
        for period, regime in enumerate(assumed.regimes):
            within_period = first_steps[:, None] + period * per_period + np.arange(per_period)
            earned = steps.take(within_period, axis=0, mode="clip").prod(axis=1) * kept
            yield np.array(
                [
                    np.full(len(earned), mean) if column is None else earned[:, column]
                    for column, mean in zip(self._columns, assumed.means[regime], strict=True)
                ]
            )

    def notes(self) -> Iterator[str]:
        """What a reader of the result must know about how the windows were made."""
        plan, history = self.plan, self.history
        years = len(history.dates) / history.periods_per_year
        separate = int(years // (plan.periods / plan.periods_per_year))
        yield (
            f"The windows overlap: {years:g} years of history hold only {separate} that share no"
            " returns, so the share that succeeds is not a probability."
        )
        if plan.lives:
            horizon = plan.periods / plan.periods_per_year
            yield (
                "Go by `success_rate`: like each path's `success_probability`, it allows for"
                " deaths. `successes` and the paths are for a client who lives to the horizon,"
                f" {horizon:.3g} years from now. A window that runs out at an age that few reach is"
                " no success, yet adds nearly in full to the rate, so the two can be far apart."
            )
        else:
            yield "The plan has no `lives`, so there are no deaths: windows run to the horizon."
        assets = zip(plan.market.assets, plan.market.risky, self._columns, strict=True)
        for asset, risky, column in assets:
            name, means = quoted(asset.name), by_year(asset.mean)
            if column is None:
                rate = f"{means[0]:.2%} a year" if len(means) == 1 else "rates by year"
                kind = "asset" if risky else "riskless asset"
                yield f"The {kind} {name} earns the plan's {rate}, not a historical return."
            elif not risky:
                yield f"{name} is riskless in the plan, but here it earns the history's returns."
        if plan.market.fee:
            yield f"The fee of {plan.market.fee:.2%} a year is taken from every return."
        if history.periods_per_year % plan.periods_per_year:
            yield (
                "The history is coarser than the plan's periods, so each of its returns is spread"
                " evenly over the time that it covers. That hides any swings within it, and"
                " lets a loss run on unbroken, which penalises a policy that takes more risk when"
                " behind. For a fair comparison give a `history` as fine as the plan."
            )

    def warnings(self) -> Iterator[str]:
        """About the history, and where the plan's assets and its columns do not meet."""
        market, history = self.plan.market, self.history
        yield from history.warnings
        unused = [name for column, name in enumerate(history.assets) if column not in self._columns]
        if unused:
            yield (
                f"The history's {listed(unused)} went unused: no asset of the plan has that name."
                " To have one follow it, say so in `history_assets`."
            )
        for name, risky, column in zip(market.names, market.risky, self._columns, strict=True):
            if column is None and risky:
                yield (
                    f"{quoted(name)} is risky in the plan, but here it earns the plan's mean as a"
                    " fixed rate. That hides its risk, and flatters any strategy that holds it."
                )
            elif column is None and name not in self._aliases and not self._is_default:
                yield (
                    f"The history has no column for {quoted(name)}, so it earns the plan's fixed"
                    " rate. In `history_assets`, name a column for it, or null to keep that rate."
                )

    def _missing_assets(self) -> Iterator[Mistake]:
        market, offered = self.plan.market, listed(self.history.assets)
        for index, (name, risky) in enumerate(zip(market.names, market.risky, strict=True)):
            if self._columns[index] is not None:
                continue
            if (title := self._aliases.get(name)) is not None:
                yield Question(
                    pointer("history_assets", name),
                    f"The history has no asset {quoted(title)}. Use one of {offered}.",
                    self.history.assets,
                )
            elif risky and name not in self._aliases:
                yield Mistake(
                    f"/plan/market/assets/{index}/name",
                    f"The history has no returns for the asset {quoted(name)}, only for {offered}."
                    " Give a `history` that has it, or name its stand-in in `history_assets`.",
                )

    def _length_mistakes(self) -> Iterator[Mistake]:
        if self.count < 1:
            plan, history = self.plan, self.history
            until = ", until the youngest life is 120" if plan.lives and not plan.years else ""
            yield Mistake(
                "/plan/years",
                f"The plan is longer than the history: it runs for"
                f" {plan.periods / plan.periods_per_year:g} years{until}, and the history has"
                f" {len(history.dates) / history.periods_per_year:g}. Shorten the plan, or give a"
                " longer `history`.",
            )
