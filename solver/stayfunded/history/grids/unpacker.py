"""A program that turns a workbook on standard input into JSON: its sheets, as rows of cells.

It is a process of its own because calamine holds a sheet as one dense block. A stray cell far from
the others can then take more memory than there is, which would abort whoever asked.
"""

import io
import json
import re
import sys
import zipfile
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MEMORY_BYTES = 768 * 1024 * 1024


def _cell(value: object) -> str | float:
    return float(value) if type(value) in (int, float) else str(value)  # type: ignore[arg-type]


def _counts_from_1904(data: bytes) -> bool:
    """Calamine allows for it in cells that are formatted as dates, but does not tell of it."""
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return bool(re.search(rb"date1904=.(1|true)", archive.read("xl/workbook.xml")))
    return b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00" in data  # .xls: Date1904, CalcPrecision


def _unpack(data: bytes, most_cells: int) -> list[dict[str, object]]:
    """A sheet that would pass `most_cells` with those before it has null for its rows."""
    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet, rows = workbook.get_sheet_by_name(about.name), None
            if (size := sheet.height * sheet.width) <= most_cells:
                most_cells -= size
                rows = [list(map(_cell, row)) for row in sheet.to_python()]
            hidden, top = about.visible != SheetVisibleEnum.Visible, (sheet.start or (0, 0))[0]
            sheets.append({"name": about.name, "hidden": hidden, "top": top, "rows": rows})
    from_1904 = _counts_from_1904(data)
    return [sheet | {"from_1904": from_1904} for sheet in sheets]


if __name__ == "__main__":
    with suppress(ImportError, ValueError, OSError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sys.stdout.write(json.dumps(_unpack(sys.stdin.buffer.read(), int(sys.argv[1]))))
