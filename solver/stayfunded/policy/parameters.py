"""From the words of a look-up to a place in the table, or to an error that says how to mend it."""

import datetime as dt

from stayfunded.errors import InputError
from stayfunded.plans.dates import Calendar, months_after, read_date
from stayfunded.plans.mistakes import one_of, quoted
from stayfunded.plans.models.fields import fraction_advice
from stayfunded.plans.terms import Terms

# A year this close below the start of a period, in periods, is in it: 7 + 7/12 is not exact.
PERIOD_SLACK = 1e-9

# Prices have never fallen so far, so a lower level is a rate of inflation.
LEAST_PRICE_LEVEL = 0.2
GREATEST_PRICE_LEVEL = 1e6

# Beyond this yearly inflation, a price level is more likely a slip. It is judged over a quarter at
# least, since prices are measured some months before a plan starts.
_HIGH_INFLATION, _LEAST_YEARS = 0.3, 0.25

FREE_CHOICE = (
    "`current` is left out, so this advice ignores the plan's rules for changing portfolio. Give"
    " the portfolio that is held."
)

_OLDEST = 300  # beyond any plan, and within the calendar


def period_of(
    terms: Terms, year: float | None, age: float | None, date: dt.date | str | None
) -> float:
    """The period that holds whichever of the three is given. It may lie outside the plan."""
    if (year is None) + (age is None) + (date is None) < 2:
        one, other = (
            ("year", "age") if date is None else ("age" if year is None else "year", "date")
        )
        raise InputError.at(f"/{other}", f"Give `{one}` or `{other}`, not both.")
    if date is not None:
        if terms.start_date is None:
            detail = "This plan has no `start_date`, so it has no dates. Give `year`."
            raise InputError.at("/date", detail)
        try:
            return Calendar(terms.start_date, terms.periods_per_year).holding(read_date(date))
        except ValueError as error:
            raise InputError.at("/date", str(error)) from None
    if age is not None:
        if terms.age is None:
            raise InputError.at("/age", "This plan has no `lives`, so it has no ages. Give `year`.")
        if terms.birth_date and terms.start_date and terms.age <= age < _OLDEST:
            months, part = divmod(age * 12 + PERIOD_SLACK, 1)
            day = months_after(terms.birth_date, int(months)) + dt.timedelta(int(part * 30))
            return max(Calendar(terms.start_date, terms.periods_per_year).holding(day), 0)
        year = age - terms.age
    if year is None:
        raise InputError.at("/year", "Give `year`, counted from the plan's start, `age` or `date`.")
    return year * terms.periods_per_year + PERIOD_SLACK


def outside_plan(terms: Terms, periods: int, field: str, *, with_horizon: bool) -> InputError:
    """The error for a `year`, `age` or `date` that the plan does not reach."""
    end, per_year = periods + with_horizon, terms.periods_per_year
    why = "the plan is then over" if with_horizon else "the horizon itself has no decision"
    if field == "date":
        assert terms.start_date is not None
        last = Calendar(terms.start_date, per_year).start_of(end)
        bounds = f"on or after {terms.start_date} and before {last}"
    else:
        first = last_at = (terms.age or 0) if field == "age" else 0.0
        if field == "age" and terms.birth_date and terms.start_date:
            last_at = (terms.start_date - terms.birth_date).days / 365.25
        bounds = f"at least {first:g} and below {round(last_at + end / per_year, 2):g}"
    hint = " Years count from the plan's start, which is year 0." if field.endswith("year") else ""
    return InputError.at(f"/{field}", f"`{field}` must be {bounds}: {why}.{hint}")


def state_of(terms: Terms, states: int, alive: str | None, taken: str | None = None) -> int:
    """The table's state for the name of the one survivor, and of the choice that was taken."""
    lives = states // (1 + len(terms.choices))
    state = 0 if taken is None else lives * (1 + choice_named(terms, taken))
    if alive is None:
        return state
    survivor = life_named(terms, alive)
    if lives > 1:
        return state + 1 + survivor
    if len(terms.lives) > 1:
        raise InputError.at(
            "/alive",
            "No flow of this plan changes at the first death, so its policy does not know who is"
            " alive. Submit a plan for the survivor alone, or give a stream a `life` or a"
            " `survivor_share`.",
        )
    return state


def life_named(terms: Terms, alive: str) -> int:
    if alive not in terms.lives:
        names = [name for name in terms.lives if name]
        advice = one_of(alive, names) if names else "Give each of the plan's `lives` a `name`."
        raise InputError.at("/alive", f"No life is named {quoted(alive)}. {advice}")
    return terms.lives.index(alive)


def choice_named(terms: Terms, taken: str) -> int:
    if not terms.choices:
        raise InputError.at("/taken", "This plan has no `choices`, so none was taken.")
    if taken not in terms.choices:
        advice = one_of(taken, terms.choices)
        raise InputError.at("/taken", f"No choice is named {quoted(taken)}. {advice}")
    return terms.choices.index(taken)


def holding_of(terms: Terms, holdings: int, current: str | None) -> int:
    """The table's holding for a portfolio's name. Where changes are free, all are the same."""
    if current is None:
        return 0
    if not terms.portfolios:
        raise InputError.at("/current", "This plan lists no `portfolios`, so none is held.")
    if current not in terms.portfolios:
        advice = one_of(current, terms.portfolios)
        raise InputError.at("/current", f"No portfolio is named {quoted(current)}. {advice}")
    return 1 + terms.portfolios.index(current) if holdings > 1 else 0


def bad_wealth() -> InputError:
    return InputError.at(
        "/wealth",
        "Wealth must be a finite number, 0 or more. A plan whose balance is below 0 has already"
        " failed.",
    )


def check_price_level(price_level: float) -> None:
    if not LEAST_PRICE_LEVEL <= price_level <= GREATEST_PRICE_LEVEL:
        raise InputError.at(
            "/price_level",
            f"Must be from {LEAST_PRICE_LEVEL:g} to {GREATEST_PRICE_LEVEL:g}: today's prices over"
            " those at the plan's start. After 3% of inflation, write 1.03.",
        )


def inflation_warning(
    terms: Terms, price_level: float, period: float, date: dt.date | str | None
) -> str | None:
    years = period / terms.periods_per_year
    if date is not None and terms.start_date:
        years = (read_date(date) - terms.start_date).days / 365.25
    rate = price_level ** (1 / max(years, 1 / terms.periods_per_year, _LEAST_YEARS)) - 1
    if rate <= _HIGH_INFLATION * (1 + PERIOD_SLACK):
        return None
    return (
        f"A `price_level` of {price_level:g} means over {_HIGH_INFLATION:.0%} inflation a year."
        " It is today's prices over those at the plan's start: after 3% of inflation, write 1.03."
    )


def check_confidence(confidence: float) -> None:
    if not 0 < confidence <= 1:
        detail = fraction_advice(0, 1)(confidence) if confidence else "Must be above 0."
        raise InputError.at("/confidence", detail)
