"""A fitted market and its diagnostics."""

from collections.abc import Iterator, Sequence

from stayfunded.history.calibration import Calibration
from stayfunded.history.diagnostics import AssetDiagnostics
from stayfunded.plans.models.market import by_year
from stayfunded_cli.commands.display import say, share, show_table, show_warnings

_FREQUENCIES = {1: "yearly", 2: "half-yearly", 4: "quarterly", 12: "monthly"}


def show_calibration(result: Calibration, source: str, read_as: Sequence[str] = ()) -> None:
    say(
        f"{result.observations:,} {_FREQUENCIES[result.periods_per_year]} real returns,"
        f" {result.first_year} to {result.last_year}",
        "bold",
    )
    say(f"Source: {source}")
    for sentence in read_as:
        say(sentence)
    market = result.market
    errors = {fit.name: share(fit.mean_standard_error, 2) for fit in result.diagnostics.assets}
    show_table(
        ["Asset", "Yearly mean", "Std. error", "Volatility"],
        (
            [
                asset.name,
                share(by_year(asset.mean)[0], 2),
                errors.get(asset.name, "assumed"),
                share(by_year(asset.volatility)[0], 2),
            ]
            for asset in market.assets
        ),
    )
    if market.correlations is not None and market.risky.sum() > 1:
        rows = zip(market.names, market.correlations, strict=True)
        show_table(
            ["Correlation", *market.names],
            ([name, *(f"{entry:z.2f}" for entry in row)] for name, row in rows),
        )
    if tests := [row for fit in result.diagnostics.assets for row in _tests(fit)]:
        show_table(["P-value", "Returns", "Logs", "Absolute logs"], tests)
    show_warnings(result.warnings)


def _tests(fit: AssetDiagnostics) -> Iterator[list[str]]:
    for test in fit.ljung_box:
        p_values = (test.returns, test.logs, test.absolute_logs)
        yield [f"{fit.name}: Ljung-Box, lag {test.lag}", *map(_p_value, p_values)]
    if normality := fit.normality:
        p_values = (normality.returns, normality.logs, None)
        yield [f"{fit.name}: normality", *map(_p_value, p_values)]


def _p_value(p_value: float | None) -> str:
    return "-" if p_value is None else f"{p_value:.3f}"
