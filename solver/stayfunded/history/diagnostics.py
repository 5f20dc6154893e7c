"""How well a history bears out the model: independent returns, normal or lognormal."""

import math
from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel, Field

from stayfunded.arrays import Floats
from stayfunded.history.model import History
from stayfunded.plans.mistakes import quoted

_LAGS = (1, 5)
_SIGNIFICANCE = 0.05  # shared among the lags that are tested
_SHORT_YEARS = 30  # with fewer, a stock's mean is uncertain by more than 3 points a year
_LEAST_FOR_NORMALITY = 8  # observations
_LEAST_WHOLE_YEARS = 3
_CONSTANT = 1e-12  # a smaller spread of returns is rounding


class LjungBox(BaseModel):
    """P-values for no autocorrelation up to a lag. A small one puts independence in doubt."""

    lag: int = Field(description="In the history's own periods.")
    returns: float | None
    logs: float | None = Field(description="Of the logarithms of gross returns.")
    absolute_logs: float | None = Field(description="Small where volatility comes in spells.")


class Normality(BaseModel):
    """The Jarque-Bera test. A small p-value speaks against the distribution."""

    test: str = "jarque-bera"
    returns: float = Field(description="The p-value for `normal`.")
    logs: float = Field(description="The p-value for `lognormal`.")
    skewness: float = Field(description="Of the returns; 0 if they are normal.")
    excess_kurtosis: float = Field(description="Of the returns; above 0 for fat tails.")


class AssetDiagnostics(BaseModel):
    """One asset's tests. Those that need more observations, or some variation, are left out."""

    name: str
    mean_standard_error: float = Field(description="Of the fitted yearly `mean`.")
    log_mean: float = Field(description="Yearly mean of the logarithm of the gross return.")
    log_volatility: float = Field(description="Its yearly standard deviation.")
    ljung_box: list[LjungBox]
    normality: Normality | None


class Diagnostics(BaseModel):
    """How far the fit can be trusted."""

    assets: list[AssetDiagnostics]
    warnings: list[str] = Field(description="Where independence is doubtful or the sample short.")


def diagnose(history: History) -> Diagnostics:
    assets = [
        _diagnose_asset(name, history.returns[:, column], history.periods_per_year)
        for column, name in enumerate(history.assets)
    ]
    warnings = [
        warning
        for column, asset in enumerate(assets)
        for warning in _dependence_warnings(asset, _whole_years(history, column))
    ]
    if (years := len(history.dates) / history.periods_per_year) < _SHORT_YEARS:
        widest = max(assets, key=lambda asset: asset.mean_standard_error)
        warnings.append(
            f"The sample is short: {years:.3g} years. The mean of {quoted(widest.name)} has a"
            f" standard error of {widest.mean_standard_error:.1%} a year."
        )
    return Diagnostics(assets=assets, warnings=warnings)


def varies(values: Floats) -> bool:
    return bool(np.ptp(values) > _CONSTANT)


def _diagnose_asset(name: str, gross: Floats, per_year: int) -> AssetDiagnostics:
    logs, count = np.log(gross), len(gross)
    lags = [*_LAGS, 12] if per_year == 12 else _LAGS
    # The yearly mean is the period's to the power of `per_year`, so its error scales by the slope.
    slope = per_year * gross.mean() ** (per_year - 1)
    return AssetDiagnostics(
        name=name,
        mean_standard_error=slope * gross.std(ddof=1) / math.sqrt(count) * varies(gross),
        log_mean=per_year * logs.mean(),
        log_volatility=math.sqrt(per_year) * logs.std(ddof=1) * varies(gross),
        ljung_box=[
            LjungBox(
                lag=lag,
                returns=_ljung_box(gross, lag),
                logs=_ljung_box(logs, lag),
                absolute_logs=_ljung_box(np.abs(logs), lag),
            )
            for lag in lags
            if lag < count - 1 and varies(gross)
        ],
        normality=_normality(gross) if count >= _LEAST_FOR_NORMALITY and varies(gross) else None,
    )


def _ljung_box(values: Floats, lag: int) -> float | None:
    from scipy.special import chdtrc  # slow to import, and rarely needed

    if not varies(values):
        return None
    centred, count = values - values.mean(), len(values)
    statistic = sum(
        (centred[shift:] @ centred[:-shift] / (centred @ centred)) ** 2 / (count - shift)
        for shift in range(1, lag + 1)
    )
    return float(chdtrc(lag, count * (count + 2) * statistic))


def _normality(gross: Floats) -> Normality:
    skewness, excess_kurtosis = _shape(gross)
    return Normality(
        returns=_jarque_bera(gross),
        logs=_jarque_bera(np.log(gross)),
        skewness=skewness,
        excess_kurtosis=excess_kurtosis,
    )


def _shape(values: Floats) -> tuple[float, float]:
    scores = (values - values.mean()) / values.std()
    return float(np.mean(scores**3)), float(np.mean(scores**4)) - 3


def _jarque_bera(values: Floats) -> float:
    skewness, excess_kurtosis = _shape(values)
    statistic = len(values) / 6 * (skewness**2 + excess_kurtosis**2 / 4)
    return math.exp(-statistic / 2)  # chi-squared with two degrees of freedom


def _whole_years(history: History, column: int) -> str:
    """How the calendar years' volatility compares with the one compounded from shorter periods."""
    per_year, gross = history.periods_per_year, history.returns[:, column]
    januaries = [index for index, start in enumerate(history.dates) if start.month == 1]
    years = [gross[at : at + per_year].prod() for at in januaries if at + per_year <= len(gross)]
    if per_year == 1 or len(years) < _LEAST_WHOLE_YEARS:
        return ""
    compounded = gross.mean() ** per_year * math.sqrt(
        (1 + gross.var(ddof=1) / gross.mean() ** 2) ** per_year - 1
    )
    return (
        f" Its whole calendar years have a volatility of {np.std(years, ddof=1):.1%}, against the"
        f" {compounded:.1%} that is fitted by compounding shorter periods."
    )


def _dependence_warnings(asset: AssetDiagnostics, whole_years: str) -> Iterator[str]:
    findings = [
        ("returns are autocorrelated", [(t.returns, t.lag) for t in asset.ljung_box], whole_years),
        ("volatility comes in spells", [(t.absolute_logs, t.lag) for t in asset.ljung_box], ""),
    ]
    for finding, tests, remark in findings:
        p_value, lag = min(((p, lag) for p, lag in tests if p is not None), default=(1.0, 0))
        if p_value * len(tests) < _SIGNIFICANCE and tests:
            yield (
                f"Independence is doubtful for {quoted(asset.name)}: its {finding} (Ljung-Box"
                f" p = {p_value:.2g} at lag {lag}). A plan takes returns as independent, and may"
                f" understate the risk of a long bad run.{remark}"
            )
