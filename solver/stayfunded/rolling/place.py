"""Where in a plan a roll forward starts: a period, who is alive, and the prices of that day."""

import datetime as dt
from typing import NamedTuple, NoReturn, Self

from stayfunded.errors import InputError
from stayfunded.plans.choices import having_taken
from stayfunded.plans.limits import MAX_AGE
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of
from stayfunded.plans.translate import translate
from stayfunded.policy import parameters
from stayfunded.rolling.request import RollForwardRequest

# Drops the noise of a product, and is far finer than MONEY_TOLERANCE.
_MONEY_DIGITS = 14


class Place(NamedTuple):
    plan: Plan  # with any choice that was taken written into it
    period: int
    asked_by: str  # the request's field that gave the period
    living: list[int]  # places in the plan's `lives`
    price_level: float

    @classmethod
    def of(cls, request: RollForwardRequest) -> Self:
        """Refuses what a look-up would, except a survivor whom the policy does not know of."""
        plan, (_, terms) = request.plan, translate(request.plan)
        asked_by = "date" if request.date else "year" if request.age is None else "age"
        period = parameters.period_of(terms, request.year, request.age, request.date)
        if not 0 <= period < plan.periods:
            raise parameters.outside_plan(terms, plan.periods, asked_by, with_horizon=False)
        if request.price_level is not None:
            parameters.check_price_level(request.price_level)
        parameters.holding_of(terms, 1, request.current)
        living = [*range(len(plan.lives))]
        if request.alive is not None:
            living = [parameters.life_named(terms, request.alive)]
        if request.taken is not None:
            plan = having_taken(plan, plan.choices[parameters.choice_named(terms, request.taken)])
        place = cls(plan, int(period), asked_by, living, request.price_level or 1.0)
        if place.period % plan.periods_per_year and not plan.start_date:
            place.refuse(
                "Without a `start_date`, a plan counts in whole years of age and of time, so it"
                " rolls forward only by whole years. Give the plan a `start_date`, or roll it to",
                every=plan.periods_per_year,
            )
        place._check_alive()
        return place

    @property
    def years(self) -> float:
        return self.period / self.plan.periods_per_year

    @property
    def day(self) -> dt.date | None:
        calendar = schedule_of(self.plan).calendar
        return calendar.start_of(self.period) if calendar else None

    @property
    def bereaved(self) -> bool:
        return len(self.living) < len(self.plan.lives)

    def money(self, amount: float) -> float:
        """An amount of the plan's, in that day's money."""
        return tidied(amount * self.price_level)

    def years_left(self, figures: list[float], name: str) -> list[float]:
        """A field's list by year, starting from this date."""
        left = figures[min(int(self.years), len(figures) - 1) :]
        if self.years % 1 and len(set(left)) > 1:
            self.refuse(
                f"`{name}` is a list by year, which cannot start in the middle of one of the plan's"
                " years. Roll it by whole years, such as to",
                every=self.plan.periods_per_year,
            )
        return left

    def refuse(self, reason: str, *, every: int) -> NoReturn:
        """The reason ends in the last date that would do: a multiple of `every` periods."""
        period, calendar = self.period // every * every, schedule_of(self.plan).calendar
        year = f"year {period / self.plan.periods_per_year:.4g}"
        when = f"{calendar.start_of(period)} ({year})" if calendar else year
        raise InputError.at(f"/{self.asked_by}", f"{reason} {when}.")

    def _check_alive(self) -> None:
        for index in self.living:
            lifetime = schedule_of(self.plan).lifetimes[index]
            too_old = self.period >= lifetime.periods_below(MAX_AGE)
            if too_old or 1 in lifetime.death_rates(self.period):
                name = quoted(lifetime.life.name) if lifetime.life.name else f"/lives/{index}"
                raise InputError.at(
                    f"/{self.asked_by}",
                    f"By the plan's death rates, {name} cannot be alive then. Name the survivor in"
                    " `alive`, or correct the date.",
                )


def tidied(amount: float) -> float:
    return float(f"{amount:.{_MONEY_DIGITS}g}")
