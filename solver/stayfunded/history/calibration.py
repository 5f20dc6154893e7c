"""Fitting a plan's market to a history by its sample moments."""

import numpy as np
from pydantic import BaseModel, Field

from stayfunded.arrays import Floats
from stayfunded.errors import InputError
from stayfunded.history.diagnostics import Diagnostics, diagnose, varies
from stayfunded.history.model import History
from stayfunded.history.options import ReadingOptions
from stayfunded.history.reading import read_history
from stayfunded.plans.limits import MAX_RATE, MAX_VOLATILITY
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.models.market import DEFAULT_BOND, Asset, Market
from stayfunded.plans.warning_details import WARNING_DETAILS, WarningDetail, details_of
from stayfunded.plans.warnings import market_warnings

_DECIMALS = 12  # hides the last bits, which differ between machines, from the plan's id
_ONE_RETURN = "One return has no volatility. Give more years."


class Calibration(BaseModel):
    """A market fitted to a history, and how far it can be trusted."""

    market: Market = Field(
        description="Ready for a plan. Prices with their dividends give `stock`, beside the"
        " default riskless `bond`."
    )
    observations: int = Field(description="The number of returns used, for each asset.")
    periods_per_year: int = Field(description="Of the history. The market's figures are yearly.")
    first_year: int = Field(description="The calendar year in which the first return starts.")
    last_year: int = Field(description="The calendar year in which the last return starts.")
    diagnostics: Diagnostics
    warnings: list[str] = Field(description="The diagnostics' warnings, and any about the file.")
    read_as: list[str] = Field(
        default_factory=list,
        description="Which columns were used, as what, and what deflated them.",
    )
    columns: dict[str, str] = Field(
        default_factory=dict,
        description="By asset, the title of its column in the file, as the option `columns` takes.",
    )
    warning_details: list[WarningDetail] = Field(default_factory=list, description=WARNING_DETAILS)


def calibrate_file(data: bytes | None, options: ReadingOptions) -> Calibration:
    """Fit the history in a file, or with None a built-in one."""
    history = read_history(data, options)
    if len(history.dates) < 2 and (options.first_year or options.last_year):
        raise InputError.at("/first_year" if options.first_year else "/last_year", _ONE_RETURN)
    return calibrate(history)


def calibrate(sample: History) -> Calibration:
    if len(sample.dates) < 2:
        raise InputError.at("", _ONE_RETURN)
    market = _fit(sample)
    diagnostics = diagnose(sample)
    warnings = [*sample.warnings, *diagnostics.warnings, *market_warnings(market, fitted=True)]
    return Calibration(
        market=market,
        observations=len(sample.dates),
        periods_per_year=sample.periods_per_year,
        first_year=sample.dates[0].year,
        last_year=sample.dates[-1].year,
        diagnostics=diagnostics,
        warnings=warnings,
        warning_details=details_of(warnings),
        columns=dict(zip(sample.assets, sample.titles, strict=False)),
        read_as=list(sample.read_as),
    )


def _fit(history: History) -> Market:
    with np.errstate(over="ignore", invalid="ignore"):  # absurd figures are refused below
        means, covariances = _yearly_moments(history)
    volatilities = np.sqrt(np.diag(covariances))
    assets = [
        _asset(name, float(mean), float(volatility))
        for name, mean, volatility in zip(history.assets, means - 1, volatilities, strict=True)
    ]
    if history.from_prices:
        return Market(assets=[*assets, DEFAULT_BOND]).filled()
    scales = np.outer(volatilities, volatilities)
    correlations = np.divide(covariances, scales, out=np.zeros_like(scales), where=scales > 0)
    np.fill_diagonal(correlations, 1)
    return Market(assets=assets, correlations=correlations.clip(-1, 1).round(_DECIMALS).tolist())


def _yearly_moments(history: History) -> tuple[Floats, Floats]:
    """Gross means and covariances, compounded as a plan compounds its periods to a year."""
    means = history.returns.mean(axis=0)
    centred = (history.returns - means) * [varies(column) for column in history.returns.T]
    covariances = centred.T @ centred / (len(centred) - 1)
    per_year, products = history.periods_per_year, np.outer(means, means)
    if per_year > 1:
        covariances = products**per_year * np.expm1(per_year * np.log1p(covariances / products))
    return means**per_year, covariances


def _asset(name: str, mean: float, volatility: float) -> Asset:
    if not (abs(mean) <= MAX_RATE and volatility <= MAX_VOLATILITY):
        raise InputError.at(
            "",
            f"{quoted(name)} has a yearly mean of {mean * 100:.4g}% and a volatility of"
            f" {volatility * 100:.4g}%, beyond what a plan allows. Check its units, and look for a"
            " mistyped value.",
        )
    return Asset(name=name, mean=round(mean, _DECIMALS), volatility=round(volatility, _DECIMALS))
