"""`stayfunded simulate`."""

from typing import Annotated

import typer

from stayfunded_cli.commands.options import STANDARD_INPUT, AsJson, RequestFile, StrategyFlags


def simulate(
    source: RequestFile = STANDARD_INPUT,
    strategies: StrategyFlags = None,
    paths: Annotated[
        int | None, typer.Option(help="How many futures to draw. The default is 100000.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="The same seed gives the same result. The default is 0.")
    ] = None,
    market: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Draw returns from this market, or a calibration's, while the policy stays the"
            " plan's own.",
        ),
    ] = None,
    mean_uncertainty: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ASSET=DEVIATION",
            help="The standard deviation of an asset's yearly mean, as in stock=2%,bond=0.5%. Each"
            " path draws its own means.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compare strategies on the same random futures.

    Example: stayfunded simulate plan.json -s optimal -s stock=0.6,bond=0.4
    """
    from stayfunded.simulation.requests.simulation import SimulationRequest
    from stayfunded_cli.commands import display, inputs, progress
    from stayfunded_cli.commands.reports.simulation import show_simulation
    from stayfunded_cli.commands.strategies import parse_deviations, parse_strategies

    drawn_from = None if market is None else inputs.read_value(market)
    if isinstance(drawn_from, dict):
        drawn_from = drawn_from.get("market", drawn_from)
    fields = {
        "strategies": parse_strategies(strategies),
        "paths": paths,
        "seed": seed,
        "market": drawn_from,
        "mean_uncertainty": parse_deviations(mean_uncertainty),
    }
    request = inputs.read_request(SimulationRequest, source, fields)
    with progress.showing_progress("Simulating") as on_progress:
        from stayfunded.simulation import simulate as simulation

        result = simulation.simulate(request, progress=on_progress)
    (display.print_json if as_json else show_simulation)(result)
