"""Which columns are real: by their headings, their numbers or a caption."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.history.columns.basis_words import basis_in, is_plainly_real
from stayfunded.history.columns.column import Column
from stayfunded.history.columns.figures import ENOUGH
from stayfunded.history.options import Basis

_MOST_COMPARED = 60  # columns, since each is compared with every other


class _Said(NamedTuple):
    basis: Basis
    in_doubt: bool


def with_bases(columns: list[Column], captions: list[str]) -> list[Column]:
    """A caption speaks for untitled columns, but not for prices that come with their own CPI."""
    deflators = [column for column in columns if column.role == "inflation"]
    if deflators and any(column.role == "dividend" for column in columns):
        captions = []
    captioned = _said(captions)
    figures = [column for column in columns if column.role in ("asset", "dividend")]
    compared = figures if len(figures) <= _MOST_COMPARED else []

    def with_basis(column: Column) -> Column:
        heading = column.heading
        said = _said([" ".join(heading.layers)]) or _said([heading.group])
        if (said is None or said.in_doubt) and column in compared:
            pairs = (
                (other, by) for other in compared for by in deflators[:2] if other is not column
            )
            if any(_is_deflated(column, other, by) for other, by in pairs):
                return replace(column, basis="real")
        said = said or captioned
        return replace(column, basis=said.basis, basis_in_doubt=said.in_doubt) if said else column

    return [with_basis(column) for column in columns]


def _said(lines: list[str]) -> _Said | None:
    basis = basis_in(*lines)
    return _Said(basis, basis == "real" and not is_plainly_real(*lines)) if basis else None


def _is_deflated(copy: Column, original: Column, inflation: Column) -> bool:
    """Whether one column is another after inflation, though its title does not say so."""
    rows = np.array([column.figures.values for column in (copy, original, inflation)])
    real, nominal, prices = rows = rows[:, (np.abs(rows) > 0).all(axis=0)]
    if len(real) < ENOUGH:
        return False
    with np.errstate(all="ignore"):
        if inflation.shape == "levels":
            logs = np.log(rows)
            misfits, effect = [logs[0] + logs[2] - logs[1]], logs[2]
        else:
            misfits = [real + prices + real * prices / whole - nominal for whole in (1, 100)]
            effect = prices
        return any(_spread(misfit) < _spread(effect) / 20 for misfit in misfits)


def _spread(values: Floats) -> float:
    return float(np.median(np.abs(values - np.median(values))))
