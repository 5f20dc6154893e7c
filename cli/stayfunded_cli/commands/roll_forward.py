"""`stayfunded roll-forward`."""

from typing import Annotated

import typer

from stayfunded_cli.commands.numbers import read_amount
from stayfunded_cli.commands.options import STANDARD_INPUT, AsJson, RequestFile


def roll_forward(
    source: RequestFile = STANDARD_INPUT,
    wealth: Annotated[
        str | None,
        typer.Option(
            metavar="AMOUNT", help="The balance after that date's flow, and before its goals."
        ),
    ] = None,
    year: Annotated[float | None, typer.Option(help="Years from the plan's start.")] = None,
    age: Annotated[
        float | None, typer.Option(help="The first life's age, in place of --year.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="A day, in place of --year.")
    ] = None,
    price_level: Annotated[
        float | None,
        typer.Option(help="That day's prices over those at the start, such as 1.03."),
    ] = None,
    alive: Annotated[str | None, typer.Option(metavar="NAME", help="The one survivor.")] = None,
    current: Annotated[
        str | None, typer.Option(metavar="NAME", help="The portfolio that is held.")
    ] = None,
    taken: Annotated[
        str | None, typer.Option(metavar="NAME", help="The choice that was taken earlier.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print the same client's plan from a later date, in that day's money.

    Example: stayfunded roll-forward plan.json --year 1 --wealth 950000 > next.json
    """
    from stayfunded.rolling import roll
    from stayfunded.rolling.request import RollForwardRequest
    from stayfunded_cli.commands import display, inputs

    fields = {
        "wealth": None if wealth is None else read_amount("--wealth", wealth),
        "year": year,
        "age": age,
        "date": date,
        "price_level": price_level,
        "alive": alive,
        "current": current,
        "taken": taken,
    }
    request = inputs.read_request(RollForwardRequest, source, fields)
    with inputs.pointing_at_flags(fields):
        result = roll.roll_forward(request)
    if as_json:
        display.print_json(result)
        return
    display.print_json(result.plan.model_dump(exclude_unset=True))
    for warning in result.warnings:  # apart from the plan, so that it can be saved as it is
        display.warn(f"warning: {warning}")
