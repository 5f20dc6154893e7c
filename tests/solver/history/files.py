"""A made-up history, and ways to write it down."""

import io
import zipfile
from calendar import monthrange
from datetime import date, timedelta
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pytest

from stayfunded.errors import InputError
from stayfunded.history import shiller
from stayfunded.history.options import ReadingOptions
from stayfunded.history.reading import read_history

# December 1999, which only anchors levels, and then the 48 months that have returns.
ENDS = [
    date(month // 12, month % 12 + 1, monthrange(month // 12, month % 12 + 1)[1])
    for month in range(12 * 2000 - 1, 12 * 2004)
]
_random = np.random.default_rng(14)
STOCK = _random.normal(0.007, 0.045, 48).round(4)
BOND = _random.normal(0.003, 0.015, 48).round(4)
INFLATION = _random.normal(0.002, 0.002, 48).round(4)
_cpi = shiller.monthly().cpi[12 * 2000 - 1 - shiller.FIRST_MONTH :][:49]
US_INFLATION = _cpi[1:] / _cpi[:-1] - 1


def levels(returns, first=100.0):
    return first * np.append(1, np.cumprod(1 + returns))


def deflated(returns, inflation=INFLATION):
    return (1 + returns) / (1 + inflation) - 1


def trading_days(returns):
    """Each weekday with a level, such that the months have these returns."""
    marks, days = levels(returns), []
    for month, end in enumerate(ENDS):
        every = (end - timedelta(back) for back in range(end.day - 1, -1, -1))
        weekdays = [day for day in every if day.weekday() < 5]
        path = np.geomspace(marks[max(month - 1, 0)], marks[month], len(weekdays) + 1)[1:]
        path[:-1] *= np.exp(np.random.default_rng(month).normal(0, 0.005, len(weekdays) - 1))
        days += zip(weekdays, path, strict=True)
    return days


def csv(header, *columns, separator=","):
    """Under a header, columns that end together. A single value fills its column."""
    length = max(len(column) for column in columns if np.ndim(column))
    full = [
        [""] * (length - len(column)) + list(column) if np.ndim(column) else [column] * length
        for column in columns
    ]
    rows = (separator.join(map(str, row)) for row in zip(*full, strict=True))
    return "\n".join([header, *rows]) + "\n"


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(settings="", /, **sheets):
    """The least that makes an .xlsx file, from each sheet's rows."""
    names = "".join(
        f'<sheet name={quoteattr(name)} sheetId="{n}" r:id="r{n}"/>'
        for n, name in enumerate(sheets, 1)
    )
    schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def links(*targets):
        each = (f'<Relationship Id="{i}" Type="{schema}/{k}" Target="{t}"/>' for i, k, t in targets)
        return f"<Relationships>{''.join(each)}</Relationships>"

    numbers = range(1, len(sheets) + 1)
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": links(("r0", "officeDocument", "xl/workbook.xml")),
            "xl/workbook.xml": f'<workbook xmlns:r="{schema}">{settings}<sheets>{names}</sheets>'
            "</workbook>",
            "xl/_rels/workbook.xml.rels": links(
                *((f"r{n}", "worksheet", f"worksheets/sheet{n}.xml") for n in numbers)
            ),
            "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>'
            "</styleSheet>",
        }
        | {f"xl/worksheets/sheet{n}.xml": _sheet(rows) for n, rows in enumerate(sheets.values(), 1)}
    )


def _sheet(rows):
    """Rows of cells, or a cell for each reference."""
    if not isinstance(rows, dict):
        rows = {f"{chr(65 + c)}{r}": v for r, row in enumerate(rows, 1) for c, v in enumerate(row)}
    cells = "".join(f"<row>{_cell(at, value)}</row>" for at, value in rows.items() if value != "")
    return f"<worksheet><sheetData>{cells}</sheetData></worksheet>"


def _cell(at, value):
    if isinstance(value, str):
        return f'<c r="{at}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    if isinstance(value, date):
        return f'<c r="{at}" s="1"><v>{(value - date(1899, 12, 30)).days}</v></c>'
    return f'<c r="{at}"><v>{value}</v></c>'


def read(file, **options):
    data = file if isinstance(file, bytes) else file.encode()
    return read_history(data, ReadingOptions(**options))


def refusal(file, **options):
    """The one mistake for which a file is refused."""
    with pytest.raises(InputError) as caught:
        read(file, **options)
    [mistake] = caught.value.errors
    return mistake


def assert_reads_as(history, *returns, first=date(2000, 1, 1), within=1e-9):
    assert history.dates[0] == first
    assert history.returns - 1 == pytest.approx(np.column_stack(returns), abs=within)


def warned(history, words):
    return any(words in warning for warning in history.warnings)
