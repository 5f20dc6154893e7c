"""Checking a correlation matrix, and repairing one that rounding has spoilt."""

from collections.abc import Iterator, Sequence

import numpy as np

from stayfunded.arrays import Flags, Floats
from stayfunded.errors import Mistake
from stayfunded.plans.mistakes import listed, quoted

# How far from symmetric and positive semi-definite a matrix written to six decimals may be.
_ROUNDING = 2e-6

_SUSPECTS = 3  # the fewest assets whose correlations can contradict one another


def correlation_mistakes(
    rows: Sequence[Sequence[float]], names: Sequence[str], risky: Flags
) -> list[Mistake]:
    """What is wrong with the matrix, with pointers into it. Riskless assets' entries are free."""
    if mistakes := list(_shape_mistakes(rows, names)):
        return mistakes
    matrix = among_risky(rows, risky)
    return [*_entry_mistakes(matrix, names)] or [*_contradictions(matrix, names)]


def among_risky(rows: Sequence[Sequence[float]] | None, risky: Flags) -> Floats:
    """The matrix, with the identity's entries for riskless assets or where there is none."""
    identity = np.eye(len(risky))
    return identity if rows is None else np.where(np.outer(risky, risky), rows, identity)


def outer(rows: Floats) -> Floats:
    """[row, asset, asset]: each row's outer product with itself."""
    return rows[:, :, None] * rows[:, None, :]


def nearest_possible(covariances: Floats) -> Floats:
    """Positive semi-definite covariances [regime, asset, asset] with the same variances."""
    scales = outer(np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)))
    correlations = np.divide(covariances, scales, out=np.zeros_like(scales), where=scales > 0)
    repaired = covariances.copy()
    for regime in np.flatnonzero(np.linalg.eigvalsh(correlations)[:, 0] < -1e-13):
        values, vectors = np.linalg.eigh(correlations[regime])
        factors = vectors * np.sqrt(np.maximum(values, 0))
        lengths = np.linalg.norm(factors, axis=1, keepdims=True)
        factors /= np.where(lengths > 0, lengths, 1)
        repaired[regime] = factors @ factors.T * scales[regime]
    return repaired


def _shape_mistakes(rows: Sequence[Sequence[float]], names: Sequence[str]) -> Iterator[Mistake]:
    size = len(names)
    advice = (
        f"Give a matrix of size {size} by {size}: a row and a column for each asset, riskless"
        " ones too, in the order of `assets`."
    )
    if len(rows) != size:
        yield Mistake("", f"The number of rows is {len(rows)}. {advice}")
        return
    for index, row in enumerate(rows):
        if len(row) != size:
            yield Mistake(f"/{index}", f"The length of this row is {len(row)}. {advice}")


def _entry_mistakes(matrix: Floats, names: Sequence[str]) -> Iterator[Mistake]:
    for asset in np.flatnonzero(np.abs(np.diag(matrix) - 1) > _ROUNDING).tolist():
        yield Mistake(
            f"/{asset}/{asset}",
            f"Must be 1, the correlation of {quoted(names[asset])} with itself. If these are"
            " covariances, divide each by the two assets' volatilities.",
        )
    for row, column in np.argwhere(np.tril(np.abs(matrix - matrix.T) > _ROUNDING)):
        yield Mistake(
            f"/{row}/{column}",
            f"The matrix must be symmetric, but {quoted(names[row])} with {quoted(names[column])}"
            f" is {matrix[row, column]:g} here and {matrix[column, row]:g} across the diagonal."
            " Make them equal.",
        )


def _contradictions(matrix: Floats, names: Sequence[str]) -> Iterator[Mistake]:
    values, vectors = np.linalg.eigh(matrix)
    if values[0] >= -_ROUNDING * len(names):
        return
    # The first eigenvector is a mix with negative variance. Its largest holdings are at fault.
    holdings = np.abs(vectors[:, 0])
    largest = np.argsort(-holdings, kind="stable")
    count = max(_SUSPECTS, min(2 * _SUSPECTS, int((holdings > holdings.max() / 2).sum())))
    suspects = listed(names[asset] for asset in sorted(largest[:count]))
    yield Mistake(
        "",
        "The matrix is not positive semi-definite: no assets can have these correlations at once."
        f" Most at fault are those among {suspects}. Move them towards 0, or estimate all from"
        " the same dates.",
    )
