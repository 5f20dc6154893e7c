"""A history given in JSON: as rows, as columns, as a matrix, or keyed by date."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from stayfunded.errors import InputError
from stayfunded.history.cells.dates import is_date_title, looks_like_date
from stayfunded.history.cells.text import Cell, is_unicode, tidy
from stayfunded.history.grids.grid import Grid, Line, check_size
from stayfunded.plans.mistakes import pointer, quoted

_FORMS = (
    'Give CSV text, rows such as [{"year": 2001, "stock": -0.13}, ...], or columns such as'
    ' {"year": [2001, ...], "stock": [-0.13, ...]}.'
)

_MATRIX_TITLES = ("columns", "assets")
MATRIX_ROWS = ("data", "rows", "returns")
_FIRST_YEARS = ("first_year", "start_year")

_Path = tuple[str | int, ...]


class _Column(NamedTuple):
    title: object
    cells: Sequence[object]
    path: Callable[[int], _Path]  # to the cell of a row, counted from 0


def json_grid(value: object) -> Grid:
    """The cells of any of the forms, each with the pointer to where it was written."""
    if isinstance(value, dict) and value:
        return _grid(_from_object(value))
    if isinstance(value, list) and value:
        if all(isinstance(row, dict) for row in value):
            return _grid(_from_records(range(len(value)), value))
        if all(isinstance(row, list) for row in value):
            return _grid(_from_matrix(value[0], value[1:], (), first=1), first_number=2)
    raise InputError.at("", f"This is not a history. {_FORMS}")


def is_undated(value: dict[str, Any]) -> bool:
    """Whether these are lists of figures that need a first year to date them."""
    lists = {path: cells for path, cells in _ungrouped(value).items() if isinstance(cells, list)}
    nested = any(isinstance(cell, list | dict) for cells in lists.values() for cell in cells[:1])
    return bool(lists) and not nested and not _has_dates(path[-1] for path in lists)


def _from_object(value: dict[str, Any]) -> list[_Column]:
    if all(_is_flat_object(member) for member in value.values()):
        return _from_keyed(value)
    titles = next((key for key in _MATRIX_TITLES if is_list_of(str, value.get(key))), None)
    rows = next((key for key in MATRIX_ROWS if is_list_of(list, value.get(key))), None)
    if titles and rows:
        return _from_titled_matrix(value, titles, rows)
    start = next((key for key in _FIRST_YEARS if type(value.get(key)) is int), None)
    return _from_first_year(value, start) if start else _from_lists(value)


def _from_records(keys: Sequence[str | int], records: Iterable[dict[str, Any]]) -> list[_Column]:
    """An object for each date."""
    rows = [_ungrouped(record) for record in records]
    paths = dict.fromkeys(path for row in rows for path in row)
    _check_size(len(rows), len(paths))

    def column(path: _Path) -> _Column:
        return _Column(path[-1], [row.get(path) for row in rows], lambda row: (keys[row], *path))

    return [column(path) for path in paths]


def _from_keyed(value: dict[str, dict[str, Any]]) -> list[_Column]:
    """Objects in an object, with the dates as the outer keys or as the inner ones."""
    keys, inner = list(value), next(iter(value.values()))
    _check_size(max(len(keys), len(inner)), min(len(keys), len(inner)))
    if _has_dates(inner) or (_are_dates(keys) and not _are_dates(inner)):
        columns = _from_records(keys, value.values())
        return _dated(columns, _Column("date", keys, lambda row: (keys[row],)))
    dates = list(dict.fromkeys(date for cells in value.values() for date in cells))
    _check_size(len(dates), len(keys))

    def column(key: str) -> _Column:
        return _Column(key, [value[key].get(date) for date in dates], lambda row: (key, dates[row]))

    columns = [column(key) for key in keys]
    return _dated(columns, _Column("date", dates, columns[0].path))


def _from_matrix(
    titles: list[Any], rows: list[list[Any]], at: _Path, first: int = 0
) -> list[_Column]:
    """A list for each date. They stand in the list `at`, from its entry `first` on."""
    _check_size(len(rows), len(titles))
    for index, row in enumerate(rows, start=first):
        if len(row) != len(titles):
            detail = f"Row {index + 1} has {len(row)} cells. Give the {len(titles)} of the header."
            raise InputError.at(pointer(*at, index), detail)

    def column(index: int) -> _Column:
        cells = [row[index] for row in rows]
        return _Column(titles[index], cells, lambda row: (*at, first + row, index))

    return [column(index) for index in range(len(titles))]


def _from_titled_matrix(value: dict[str, Any], titles: str, rows: str) -> list[_Column]:
    columns = _from_matrix(value[titles], value[rows], (rows,))
    if rest := {key: member for key, member in value.items() if key not in (titles, rows)}:
        beside = _from_lists(rest, like=(rows, len(value[rows])))
        if list(rest) == ["index"]:  # as pandas writes its dates, or its row numbers
            return _dated(columns, beside[0]._replace(title="date"))
        columns += beside
    return columns


def _from_first_year(value: dict[str, Any], start: str) -> list[_Column]:
    """Yearly lists, dated by the year of their first entry."""
    rest = {key: member for key, member in value.items() if key != start}
    if not is_undated(rest):
        raise InputError.at(
            pointer(start),
            "Only yearly lists without dates start from a year. To use part of a history, give"
            " `first_year` and `last_year`.",
        )
    columns = _from_lists(rest)
    years = range(value[start], value[start] + len(columns[0].cells))
    return [_Column("year", years, lambda _: (start,)), *columns]


def _from_lists(value: dict[str, Any], like: tuple[str, int] | None = None) -> list[_Column]:
    """A list for each column. `like` is another member, and the length that they must have."""
    lists = _ungrouped(value)
    for path, cells in lists.items():
        if not isinstance(cells, list):
            raise InputError.at(pointer(*path), f"A column must be a list. {_FORMS}")
        name, length = like = like or (str(path[-1]), len(cells))
        if len(cells) != length:
            raise InputError.at(
                pointer(*path),
                f"Has {len(cells)} values, but {quoted(name)} has {length}. Give one for each"
                " date.",
            )
    _check_size(like[1] if like else 0, len(lists))

    def column(path: _Path) -> _Column:
        return _Column(path[-1], lists[path], lambda row: (*path, row))

    return [column(path) for path in lists]


def _ungrouped(value: dict[str, Any]) -> dict[_Path, Any]:
    """The members, with those of a group such as {"returns": {"stock": ...}} in its place."""
    members: dict[_Path, Any] = {}
    for name, member in value.items():
        if isinstance(member, dict):
            members |= {(name, inner): cells for inner, cells in member.items()}
        else:
            members[name,] = member
    return members


def _is_flat_object(value: object) -> bool:
    return isinstance(value, dict) and not any(isinstance(cell, list) for cell in value.values())


def is_list_of(kind: type, value: object) -> bool:
    return isinstance(value, list) and all(isinstance(entry, kind) for entry in value)


def _are_dates(keys: Iterable[str]) -> bool:
    return all(map(looks_like_date, keys))


def _has_dates(titles: Iterable[object]) -> bool:
    return any(is_date_title(str(title)) for title in titles)


def _dated(columns: list[_Column], keys: _Column) -> list[_Column]:
    """The keys are the dates, unless a column holds those."""
    return columns if _has_dates(column.title for column in columns) else [keys, *columns]


def _check_size(rows: int, columns: int) -> None:
    if not rows or not columns:
        raise InputError.at("", f"The history has no data. {_FORMS}")
    check_size(rows, columns, rows * columns)


def _grid(columns: list[_Column], first_number: int = 1) -> Grid:
    def locate(number: int, column: int) -> str:
        return pointer(*columns[column].path(number - first_number))

    titles = [column.title for column in columns]
    if not all(isinstance(title, str) and is_unicode(title) for title in titles):
        raise InputError.at("", f"The columns' names must be text. {_FORMS}")
    rows = zip(*(column.cells for column in columns), strict=True)
    lines = [
        Line(number, [_cell(value, number, column, locate) for column, value in enumerate(row)])
        for number, row in enumerate(rows, start=first_number)
    ]
    return Grid(lines, decimal=".", titles=[tidy(str(title)) for title in titles], locate=locate)


def _cell(value: object, number: int, column: int, locate: Callable[[int, int], str]) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str) and is_unicode(value):
        return tidy(value)
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 2**63:
        return float(value)
    detail = f"Row {number}: a cell must be text, null or a finite number of ordinary size."
    raise InputError.at(locate(number, column), detail)
