"""Writing CSV in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable

# What makes a spreadsheet read a cell as a formula, full-width forms included.
_FORMULA = re.compile(r"\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\r\n]")
# Where a spreadsheet that splits at semicolons or tabs would start a cell within a name.
_FORMULA_WITHIN = re.compile(r"(?<=[;\t\r\n])(?=[\s\"]*[-=+@])")


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def as_text(name: str) -> str:
    return ("'" if _FORMULA.match(name) else "") + _FORMULA_WITHIN.sub("'", name)
