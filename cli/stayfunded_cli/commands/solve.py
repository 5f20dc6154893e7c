"""`stayfunded solve`."""

from functools import partial
from typing import Annotated, Any

import typer

from stayfunded_cli.commands.numbers import read_amount, read_fraction
from stayfunded_cli.commands.options import STANDARD_INPUT, AsJson, RequestFile

_look_up_option = partial(typer.Option, rich_help_panel="Look up another date and balance")


def solve(
    source: RequestFile = STANDARD_INPUT,
    as_json: AsJson = False,
    wealth: Annotated[
        str | None,
        _look_up_option(
            metavar="AMOUNT", help="The balance after that date's flow, and before its goals."
        ),
    ] = None,
    year: Annotated[float | None, _look_up_option(help="Years from now. The default is 0.")] = None,
    age: Annotated[
        float | None, _look_up_option(help="The first life's age, in place of --year.")
    ] = None,
    date: Annotated[
        str | None, _look_up_option(metavar="YYYY-MM-DD", help="A day, in place of --year.")
    ] = None,
    price_level: Annotated[
        float | None,
        _look_up_option(
            help="Today's prices over those at the start, such as 1.03. Money is then today's."
        ),
    ] = None,
    confidence: Annotated[
        str | None,
        _look_up_option(
            metavar="CHANCE", help="Also find the least balance with this chance of success."
        ),
    ] = None,
    alive: Annotated[str | None, _look_up_option(metavar="NAME", help="The one survivor.")] = None,
    current: Annotated[
        str | None, _look_up_option(metavar="NAME", help="The portfolio that is held.")
    ] = None,
    taken: Annotated[
        str | None, _look_up_option(metavar="NAME", help="The choice that was taken earlier.")
    ] = None,
    explain: Annotated[
        bool,
        _look_up_option(
            "--explain", help="Also find between which balances the advice stays the same."
        ),
    ] = False,
) -> None:
    """Find a plan's chance of success, and what to hold now.

    Example: stayfunded solve plan.json
    """
    from stayfunded.errors import InputError
    from stayfunded.plans.translate import translate
    from stayfunded.policy.policy import Policy
    from stayfunded.policy.summary import summarise
    from stayfunded_cli.commands import display, inputs, progress
    from stayfunded_cli.commands.reports import policy as report

    query: dict[str, Any] = {
        "year": year,
        "age": age,
        "date": date,
        "price_level": price_level,
        "confidence": None if confidence is None else read_fraction("--confidence", confidence),
        "alive": alive,
        "current": current,
        "taken": taken,
        "explain": explain or None,
    }
    if wealth is None and any(value is not None for value in query.values()):
        raise InputError.at("--wealth", "A look-up needs the balance at that date. Add it.")
    balance = None if wealth is None else read_amount("--wealth", wealth)
    plan = inputs.read_plan(source)
    problem, terms = translate(plan)
    with progress.showing_progress("Solving") as on_progress:
        from stayfunded.engines.dispatch import solve as solve_problem

        policy = Policy(solve_problem(problem, on_progress), terms)
    result = summarise(plan, policy)
    if balance is None:
        (display.print_json if as_json else report.show_policy)(result)
        return
    if year is None and age is None and date is None:
        query["year"] = 0
    with inputs.pointing_at_flags(["wealth", *query]):
        allocation = policy.allocation(wealth=balance, **query)
    if as_json:
        display.print_json(allocation)
    else:
        report.show_allocation(
            allocation,
            has_goals=bool(result.goals),
            can_choose=bool(result.choices) and taken is None,
            confidence=query["confidence"],
        )
        display.show_warnings([*allocation.get("warnings", ()), *result.warnings])
