"""`stayfunded solve`."""

from typing import Annotated

import typer

from stayfunded_cli.commands.numbers import read_amount
from stayfunded_cli.commands.options import STANDARD_INPUT, AsJson, RequestFile

_LOOK_UP = "Look up another date and balance"


def solve(
    source: RequestFile = STANDARD_INPUT,
    as_json: AsJson = False,
    wealth: Annotated[
        str | None,
        typer.Option(
            metavar="AMOUNT", help="The balance after that date's flow.", rich_help_panel=_LOOK_UP
        ),
    ] = None,
    year: Annotated[
        float | None,
        typer.Option(help="Years from now. The default is 0.", rich_help_panel=_LOOK_UP),
    ] = None,
    age: Annotated[
        float | None,
        typer.Option(help="The first life's age, in place of --year.", rich_help_panel=_LOOK_UP),
    ] = None,
) -> None:
    """Find a plan's chance of success, and what to hold now.

    Example: stayfunded solve plan.json
    """
    from stayfunded.errors import InputError
    from stayfunded.plans.translate import translate
    from stayfunded.policy import Policy
    from stayfunded.summary import summarise
    from stayfunded_cli.commands import display, inputs, progress
    from stayfunded_cli.commands.reports import policy as report

    if wealth is None and (year is not None or age is not None):
        raise InputError.at("--wealth", "A look-up needs the balance at that date. Add it.")
    balance = None if wealth is None else read_amount("--wealth", wealth)
    plan = inputs.read_plan(source)
    problem, terms = translate(plan)
    with progress.showing_progress("Solving") as on_progress:
        from stayfunded.recursion.solve import solve as solve_problem

        policy = Policy(solve_problem(problem, on_progress), terms)
    result = summarise(plan, policy)
    if balance is None:
        (display.print_json if as_json else report.show_policy)(result)
        return
    if year is None and age is None:
        year = 0
    with inputs.pointing_at({"/wealth": "--wealth", "/year": "--year", "/age": "--age"}):
        allocation = policy.allocation(wealth=balance, year=year, age=age)
    if as_json:
        display.print_json(allocation)
    else:
        report.show_allocation(allocation)
        display.show_warnings(result.warnings)
