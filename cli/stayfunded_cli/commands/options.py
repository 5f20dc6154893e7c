"""The arguments and flags that several commands take."""

from functools import partial
from typing import Annotated

import typer

STANDARD_INPUT = "-"

# A flag is named after the field that it sets. These give one entry of it, and are repeated.
_SINGULAR_FLAGS = {"strategies": "--strategy", "history_assets": "--history-asset"}

RequestFile = Annotated[
    str,
    typer.Argument(
        metavar="PLAN",
        show_default=False,
        help="A JSON file with a plan, or with a whole request as the API takes it."
        " Use - for standard input.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as the API gives it.")]
StrategyFlags = Annotated[
    list[str] | None,
    typer.Option(
        "--strategy",
        "-s",
        metavar="STRATEGY",
        help="Repeat it to compare: optimal (the default), stock=0.6,bond=0.4, adaptive:0.9,"
        " adaptive:0.9,floor=0.8,ceiling=1.2, glide:0:stock=1/30:bond=1, or a strategy in JSON.",
    ),
]

_choosing_option = partial(typer.Option, rich_help_panel="Choosing from the history")
Builtin = Annotated[
    str | None,
    _choosing_option(
        metavar="NAME", help="In place of a file: sp-composite (the default) or us-stocks-bonds."
    ),
]
FirstYear = Annotated[
    int | None, _choosing_option(help="The calendar year of the first return to use.")
]
LastYear = Annotated[
    int | None, _choosing_option(help="The calendar year of the last return to use.")
]
Columns = Annotated[
    list[str] | None,
    _choosing_option(
        "--columns",
        "--column",
        metavar="TITLE",
        help="An asset to read. Repeat it for each. The default is all.",
    ),
]
Sheet = Annotated[str | None, _choosing_option(metavar="NAME", help="A workbook's sheet.")]

_ambiguity_option = partial(typer.Option, rich_help_panel="If the history is ambiguous")
Basis = Annotated[
    str | None, _ambiguity_option(metavar="WORD", help="Its figures are nominal or real.")
]
Inflation = Annotated[
    str | None,
    _ambiguity_option(
        metavar="TITLE|RATE",
        help="What deflates nominal figures: a column, or a yearly rate such as 0.02.",
    ),
]
Values = Annotated[
    str | None,
    _ambiguity_option(metavar="WORD", help="Its columns hold returns, log_returns or levels."),
]
Units = Annotated[
    str | None,
    _ambiguity_option(
        metavar="WORD",
        help="Returns are written as fraction (0.083), percent (8.3) or gross (1.083).",
    ),
]
Decimal = Annotated[
    str | None, _ambiguity_option(metavar="WORD", help="The decimal mark: point or comma.")
]
Dividends = Annotated[
    str | None,
    _ambiguity_option(
        metavar="WORD", help="Monthly or quarterly dividends are per_period or per_year."
    ),
]


def flag_of(field: str) -> str:
    return _SINGULAR_FLAGS.get(field, "--" + field.replace("_", "-"))


def history_options(context: typer.Context) -> dict[str, object]:
    """The history's options that were given as flags."""
    given = {option: context.params[option] for option in history_flags()}
    given["columns"] = list(given["columns"] or ()) or None
    return {option: value for option, value in given.items() if value is not None}


def history_flags() -> dict[str, str]:
    """The flag for each of a history's options."""
    from stayfunded.history.options import ReadingOptions

    return {option: flag_of(option) for option in ReadingOptions.model_fields}
