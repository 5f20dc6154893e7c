"""How much of each goal is paid, and how often each choice is taken."""

from typing import NamedTuple

from stayfunded.arrays import Floats
from stayfunded.policy.summary import ChoiceChance, GoalShare
from stayfunded.simulation.paths.scaled_plan import CHANCE_DECIMALS


class Funding(NamedTuple):
    """Amounts as [goal, reported date], each weighted by the chance that someone is alive."""

    names: tuple[str, ...]
    paid: Floats
    due: Floats

    def in_all(self) -> list[GoalShare]:
        totals = zip(self.names, self.paid.sum(axis=1), self.due.sum(axis=1), strict=True)
        return [
            GoalShare(name=name, funded_share=_share(paid, due) if due else 0.0)
            for name, paid, due in totals
        ]

    def in_year(self, row: int) -> dict[str, float]:
        """The share of each goal that is due in the year from that reported date."""
        totals = zip(self.names, self.paid[:, row], self.due[:, row], strict=True)
        return {name: _share(paid, due) for name, paid, due in totals if due}


class Uptake(NamedTuple):
    names: tuple[str, ...]
    chances: Floats  # [choice, reported date]: that it is taken in the year from then

    def in_all(self) -> list[ChoiceChance]:
        totals = zip(self.names, _tidied(self.chances.sum(axis=1)), strict=True)
        return [ChoiceChance(name=name, probability=chance) for name, chance in totals]

    def in_year(self, row: int) -> dict[str, float]:
        return dict(zip(self.names, _tidied(self.chances[:, row]), strict=True))

    def by_year(self) -> dict[str, list[float]]:
        return dict(zip(self.names, map(_tidied, self.chances), strict=True))


def _tidied(chances: Floats) -> list[float]:
    # Paths are weighted by their chance of being followed, so a sum may pass 1 by its noise.
    return [min(round(chance, CHANCE_DECIMALS), 1.0) for chance in chances.tolist()]


def _share(paid: float, due: float) -> float:
    return round(float(paid / due), 12)  # so that a goal that is always paid has exactly 1
