"""The one exception tree."""

from collections.abc import Iterable
from typing import NamedTuple, Self


class StayfundedError(Exception):
    """The base of every error that stayfunded raises on purpose."""


class Mistake(NamedTuple):
    """One thing wrong with an input: where, as a JSON pointer, and how to mend it."""

    pointer: str
    detail: str


class InputError(StayfundedError):
    """A plan, request or file cannot be used. `errors` lists each mistake."""

    def __init__(self, errors: Iterable[Mistake]) -> None:
        self.errors = tuple(errors)
        super().__init__(self.errors)

    @classmethod
    def at(cls, pointer: str, detail: str) -> Self:
        """An error with a single mistake."""
        return cls([Mistake(pointer, detail)])

    def __str__(self) -> str:
        return "\n".join(f"{at}: {detail}" if at else detail for at, detail in self.errors)


class ComputationError(StayfundedError):
    """A valid request could not be computed to the promised accuracy."""
