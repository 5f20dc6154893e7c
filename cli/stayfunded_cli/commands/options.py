"""The arguments and flags that several commands take."""

from typing import Annotated

import typer

STANDARD_INPUT = "-"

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
        " glide:0:stock=1/30:bond=1, or a strategy in JSON.",
    ),
]

_PANEL = "If the history is ambiguous"
Units = Annotated[
    str | None,
    typer.Option(
        metavar="WORD",
        help="Returns are written as fraction (0.083), percent (8.3) or gross (1.083).",
        rich_help_panel=_PANEL,
    ),
]
Decimal = Annotated[
    str | None,
    typer.Option(metavar="WORD", help="The decimal mark: point or comma.", rich_help_panel=_PANEL),
]
Dividends = Annotated[
    str | None,
    typer.Option(
        metavar="WORD",
        help="Monthly or quarterly dividends are per_period or per_year.",
        rich_help_panel=_PANEL,
    ),
]
