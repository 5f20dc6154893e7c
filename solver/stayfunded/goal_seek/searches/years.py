"""The search for the earliest retirement.

Retiring later can hurt: a pension may start later, or a goal become worth its risk. Two things do
hold. For a policy that weighs success alone, more money on every date never hurts. And no other
policy has a greater chance. So the search finds where that policy starts to succeed, and tries each
earlier year that a failure with more money does not rule out. The plan's own policy then goes on
from there a year at a time.
"""

from functools import cache
from math import ceil, isfinite

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.goal_seek.searches.trials import Answer, Trial, Trials, log_odds
from stayfunded.goal_seek.unknowns.retirement import Retirement
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.plans.choices import ChoiceSchedule
from stayfunded.plans.schedule import schedule_of

_USUAL_GAIN = 0.3  # in the log-odds of success, from one more year of work
_GUIDED_TRIALS = 5  # after which the search bisects


class YearSearch:
    def __init__(self, retirement: Retirement, trials: Trials) -> None:
        self._retirement, self._trials = retirement, trials
        self._essentials = trials.for_success_alone()
        self._plan_with = cache(retirement.plan_with)
        self._flows = cache(self._money_in)
        self._tried: dict[int, Trial] = {}  # for success alone

    def run(self) -> Answer:
        self._find_a_crossing()
        best: Trial | None = None
        for year in range(self._retirement.latest + 1):
            if self._is_ruled_out(year) or not (best or self._attempt(year).enough):
                continue
            if (trial := self._trials.attempt(self._plan_with(year))).enough:
                return Answer(year, trial)
            best = trial if best is None or trial.score > best.score else best
        return Answer(None, best or max(self._tried.values(), key=lambda trial: trial.score))

    def _attempt(self, year: int) -> Trial:
        if year not in self._tried:
            self._tried[year] = self._essentials.attempt(self._plan_with(year))
        return self._tried[year]

    def _find_a_crossing(self) -> None:
        too_early, enough = -1, self._retirement.latest + 1
        year: int | None = self._retirement.date // self._retirement.plan.periods_per_year
        while enough - too_early > 1:
            if year is None:
                year = (too_early + enough) // 2
            year = min(max(year, too_early + 1), enough - 1)
            if self._attempt(year).enough:
                enough = year
            else:
                too_early = year
            year = self._estimate()

    def _estimate(self) -> int | None:
        """By the line through the last two trials' log-odds."""
        aim = log_odds(self._trials.confidence)
        *earlier, (year, lead) = ((y, log_odds(t.score) - aim) for y, t in self._tried.items())
        if not isfinite(lead) or len(earlier) >= _GUIDED_TRIALS:
            return None
        gains = [(lead - other) / (year - then) for then, other in earlier if isfinite(other)]
        gain = gains[-1] if gains else _USUAL_GAIN
        return ceil(year - lead / gain) if gain > 0 else None

    def _is_ruled_out(self, year: int) -> bool:
        flows = self._flows(year)
        slack = MONEY_TOLERANCE * np.abs(np.nan_to_num(flows, neginf=0.0))
        return any(
            not trial.enough and (flows <= self._flows(failed) + slack).all()
            for failed, trial in self._tried.items()
        )

    def _money_in(self, year: int) -> Floats:
        """[row, state, date]: the net flow, and for each choice that after it and on taking it.

        A plan that has lost its survivors' streams has one state for all.
        """
        plan = self._plan_with(year)
        rows = [own := np.subtract(*schedule_of(plan).gross_flows_by_state)]
        for choice in plan.choices:
            schedule = ChoiceSchedule(plan, choice)
            rows += [own + schedule.flow_changes(), own + schedule.gains()]
        return np.array(rows)
