"""The public function that fits a market to a history."""

import os
from pathlib import Path

from stayfunded.history import calibration
from stayfunded.history.builtin import builtin_history
from stayfunded.history.calibration import Calibration
from stayfunded.history.options import DecimalMark, DividendBasis, ReadingOptions, Units
from stayfunded.history.reading import read_history
from stayfunded.plans.reading import validate


def calibrate(
    history: str | os.PathLike[str] | bytes | None = None,
    *,
    first_year: int | None = None,
    last_year: int | None = None,
    units: Units | None = None,
    decimal: DecimalMark | None = None,
    dividends: DividendBasis | None = None,
) -> Calibration:
    """Fit a market to a CSV or JSON file, given as a path or as bytes, or to the built-in one."""
    if history is None:
        return calibration.calibrate(builtin_history(), first_year, last_year)
    options = validate(ReadingOptions, {"units": units, "decimal": decimal, "dividends": dividends})
    data = history if isinstance(history, bytes) else Path(history).read_bytes()
    return calibration.calibrate(read_history(data, options), first_year, last_year)
