"""`stayfunded calibrate`."""

from typing import Annotated

import typer

from stayfunded_cli.commands.options import AsJson, Decimal, Dividends, Units

_FIELDS = ("first_year", "last_year", "units", "decimal", "dividends")
_UNREAD_INPUT = (
    "warning: This fits the built-in history. To fit what is piped in, run: stayfunded calibrate -"
)


def calibrate(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="[HISTORY]",
            help="A CSV or JSON history, or - for standard input. The default is US stocks since"
            " 1871.",
        ),
    ] = None,
    first_year: Annotated[
        int | None, typer.Option(help="The calendar year of the first return to use.")
    ] = None,
    last_year: Annotated[
        int | None, typer.Option(help="The calendar year of the last return to use.")
    ] = None,
    units: Units = None,
    decimal: Decimal = None,
    dividends: Dividends = None,
    as_json: AsJson = False,
) -> None:
    """Fit a market to past returns.

    Example: stayfunded calibrate funds.csv --first-year 1970
    """
    from stayfunded.history import calibration
    from stayfunded.history.builtin import BUILTIN_SOURCE, builtin_history
    from stayfunded.history.options import ReadingOptions
    from stayfunded.history.reading import read_history
    from stayfunded.plans.reading import validate
    from stayfunded_cli.commands import display, inputs
    from stayfunded_cli.commands.reports.calibration import show_calibration

    with inputs.pointing_at({f"/{field}": "--" + field.replace("_", "-") for field in _FIELDS}):
        stated = {"units": units, "decimal": decimal, "dividends": dividends}
        options = validate(ReadingOptions, stated)
        if source is None:
            history = builtin_history()
            if inputs.is_input_waiting():
                typer.echo(_UNREAD_INPUT, err=True)
        else:
            history = read_history(inputs.read_bytes(source), options)
        result = calibration.calibrate(history, first_year, last_year)
    if as_json:
        display.print_json(result)
    else:
        show_calibration(result, BUILTIN_SOURCE if source is None else inputs.name_of(source))
