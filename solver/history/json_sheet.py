"""A history given in JSON, as rows or as columns."""

from collections.abc import Callable, Sequence
from typing import Any

from stayfunded._solver.errors import InputError
from stayfunded._solver.history.sheet import MAX_COLUMNS, MAX_ROWS, Cell, Sheet, tidy
from stayfunded._solver.plans.mistakes import pointer, quoted

_FORMS = (
    'Give CSV text, rows such as [{"year": 2001, "stock": -0.13}, ...], or columns such as'
    ' {"year": [2001, ...], "stock": [-0.13, ...]}.'
)


def json_sheet(value: object) -> Sheet:
    """Row objects, row lists under a header, or an object of columns."""
    if isinstance(value, dict) and value:
        return _from_columns(value)
    if isinstance(value, list) and value:
        if all(isinstance(row, dict) for row in value):
            return _from_objects(value)
        if all(isinstance(row, list) for row in value):
            return _from_lists(value)
    raise InputError.at("", f"This is not a history. {_FORMS}")


def _from_objects(rows: list[dict[str, Any]]) -> Sheet:
    names = list(dict.fromkeys(name for row in rows for name in row))
    _check_size(len(rows), len(names))
    cells = [[row.get(name) for name in names] for row in rows]
    return _sheet(names, cells, 1, lambda number, column: pointer(number - 1, names[column]))


def _from_lists(rows: list[list[Any]]) -> Sheet:
    names, *cells = rows
    _check_size(len(cells), len(names))
    for index, row in enumerate(cells, start=1):
        if len(row) != len(names):
            detail = f"Row {index + 1} has {len(row)} cells. Give the {len(names)} of the header."
            raise InputError.at(pointer(index), detail)
    return _sheet(names, cells, 2, lambda number, column: pointer(number - 1, column))


def _from_columns(value: dict[str, Any]) -> Sheet:
    columns: dict[tuple[str, ...], Any] = {}
    for name, column in value.items():
        if isinstance(column, dict):  # a group, as in {"year": [...], "returns": {"stock": [...]}}
            columns |= {(name, inner): cells for inner, cells in column.items()}
        else:
            columns[name,] = column
    paths = list(columns)
    for path, column in columns.items():
        if not isinstance(column, list):
            raise InputError.at(pointer(*path), f"A column must be a list. {_FORMS}")
        if len(column) != len(first := columns[paths[0]]):
            raise InputError.at(
                pointer(*path),
                f"Has {len(column)} values, but {quoted(paths[0][-1])} has {len(first)}. Give one"
                " for each date.",
            )
    _check_size(len(columns[paths[0]]) if paths else 0, len(paths))
    cells = list(zip(*columns.values(), strict=True))
    names = [path[-1] for path in paths]
    return _sheet(names, cells, 1, lambda number, column: pointer(*paths[column], number - 1))


def _check_size(rows: int, columns: int) -> None:
    if not rows or not columns:
        raise InputError.at("", f"The history has no data. {_FORMS}")
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError.at("", f"Give at most {MAX_ROWS:,} rows and {MAX_COLUMNS} columns.")


def _sheet(
    names: Sequence[object],
    rows: Sequence[Sequence[object]],
    first_number: int,
    locate: Callable[[int, int], str],
) -> Sheet:
    if not all(isinstance(name, str) and is_unicode(name) for name in names):
        raise InputError.at("", f"The columns' names must be text. {_FORMS}")
    numbers = list(range(first_number, first_number + len(rows)))
    cells = [
        [_cell(value, number, column, locate) for column, value in enumerate(row)]
        for number, row in zip(numbers, rows, strict=True)
    ]
    return Sheet([tidy(str(name)) for name in names], cells, numbers, locate, text_decimal=".")


def _cell(value: object, number: int, column: int, locate: Callable[[int, int], str]) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str) and is_unicode(value):
        return tidy(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 2**63:
        return float(value)
    detail = f"Row {number}: a cell must be text, null or a finite number of ordinary size."
    raise InputError.at(locate(number, column), detail)


def is_unicode(text: str) -> bool:
    """Whether the text is free of the lone surrogates that JSON's escapes allow."""
    return text.isascii() or text.encode(errors="replace").decode() == text
