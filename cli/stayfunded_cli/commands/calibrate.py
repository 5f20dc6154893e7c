"""`stayfunded calibrate`."""

from typing import Annotated

import typer

from stayfunded_cli.commands import options

_UNREAD_INPUT = (
    "warning: This fits the built-in history. To fit what is piped in, run: stayfunded calibrate -"
)


def calibrate(
    context: typer.Context,
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="[HISTORY]",
            help="A CSV, JSON, .xlsx or .xls history, or - for standard input. The default is US"
            " stocks since 1871.",
        ),
    ] = None,
    builtin: options.Builtin = None,
    first_year: options.FirstYear = None,
    last_year: options.LastYear = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    basis: options.Basis = None,
    inflation: options.Inflation = None,
    values: options.Values = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    dividends: options.Dividends = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit a market to past returns.

    Example: stayfunded calibrate funds.csv --first-year 1970
    """
    from stayfunded.history.builtin import DEFAULT_HISTORY, SOURCES
    from stayfunded.history.calibration import calibrate_file
    from stayfunded.history.options import ReadingOptions
    from stayfunded.plans.parsing import validate
    from stayfunded_cli.commands import display, inputs
    from stayfunded_cli.commands.reports.calibration import show_calibration

    with inputs.pointing_at_flags(ReadingOptions.model_fields):
        stated = validate(ReadingOptions, options.history_options(context))
        if source is None and not builtin and inputs.is_input_waiting():
            display.warn(_UNREAD_INPUT)
        result = calibrate_file(None if source is None else inputs.read_bytes(source), stated)
    if as_json:
        display.print_json(result)
    elif source is None:
        show_calibration(result, SOURCES[stated.builtin or DEFAULT_HISTORY])
    else:
        show_calibration(result, inputs.name_of(source), result.read_as)
