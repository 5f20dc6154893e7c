"""From a strategy in a request to a course that paths can follow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stayfunded.advice.paths.adaptive import AdaptiveCourse
from stayfunded.advice.paths.ledger import Ledger
from stayfunded.advice.paths.lookup import Lookup
from stayfunded.advice.paths.walk import Course
from stayfunded.advice.solving import Solve
from stayfunded.advice.strategies import (
    AdaptiveSpendingStrategy,
    OptimalStrategy,
    Strategy,
)
from stayfunded.arrays import Floats
from stayfunded.progress import Progress
from stayfunded.table import Table


class PolicyCourse:
    """The plan's flows, and the weights of its table."""

    def __init__(self, flows: Floats, table: Table) -> None:
        self.flows = flows
        self.table = table
        self._lookup = Lookup(table)

    def spend(self, date: int, wealth: Floats) -> None:
        return None

    def invest(self, period: int, wealth: Floats, weights: Floats) -> None:
        self._lookup.fill(period, wealth, weights)


@dataclass
class ScheduledCourse:
    """The plan's flows, and weights that depend on the date alone."""

    flows: Floats
    schedule: Floats  # [period, asset]

    def spend(self, date: int, wealth: Floats) -> None:
        return None

    def invest(self, period: int, wealth: Floats, weights: Floats) -> None:
        weights[:] = self.schedule[period, :, None]


def course_of(strategy: Strategy, ledger: Ledger, solve: Solve, progress: Progress) -> Course:
    if isinstance(strategy, OptimalStrategy):
        return PolicyCourse(ledger.flows, solve(ledger.problem, progress))
    if isinstance(strategy, AdaptiveSpendingStrategy):
        return AdaptiveCourse(ledger, strategy.confidence, solve, progress)
    years = np.arange(ledger.periods) / ledger.terms.periods_per_year
    return ScheduledCourse(ledger.flows, strategy.weights_at(years, ledger.terms.assets))


def course_warnings(course: Course) -> Iterator[str]:
    if isinstance(course, AdaptiveCourse):
        yield from course.warnings()
