"""The public function that fits a market to a history."""

import os
from collections.abc import Sequence
from pathlib import Path

from stayfunded.history import calibration
from stayfunded.history.calibration import Calibration
from stayfunded.history.options import (
    Basis,
    Builtin,
    DecimalMark,
    DividendBasis,
    ReadingOptions,
    Units,
    Values,
)
from stayfunded.plans.parsing import validate


def calibrate(
    history: str | os.PathLike[str] | bytes | None = None,
    *,
    first_year: int | None = None,
    last_year: int | None = None,
    units: Units | None = None,
    decimal: DecimalMark | None = None,
    dividends: DividendBasis | None = None,
    basis: Basis | None = None,
    inflation: str | float | None = None,
    columns: Sequence[str] | None = None,
    values: Values | None = None,
    sheet: str | None = None,
    builtin: Builtin | None = None,
) -> Calibration:
    """Fit a market to a CSV, JSON or workbook file, as a path or bytes, or to a built-in one."""
    stated = {name: it for name, it in locals().items() if name in ReadingOptions.model_fields}
    for name in ("first_year", "last_year"):
        stated[name] = stated[name] and int(stated[name])  # NumPy's integers are years too
    options = validate(ReadingOptions, stated)
    data = history if isinstance(history, bytes | None) else Path(history).read_bytes()
    return calibration.calibrate_file(data, options)
