"""Doubts about a history that one option settles."""

from collections.abc import Iterable
from typing import Self

from stayfunded.errors import InputError, Mistake


class Question(Mistake):
    """A mistake that points at an option. It is still a pair, with `choices` beside it."""

    choices: tuple[str, ...]

    def __new__(cls, pointer: str, detail: str, choices: Iterable[str] = ()) -> Self:
        question = super().__new__(cls, pointer, detail)
        question.choices = tuple(choices)
        return question

    def _replace(self, **fields: str) -> Self:
        return type(self)(**self._asdict() | fields, choices=self.choices)


def ask(option: str, detail: str, choices: Iterable[str] = ()) -> InputError:
    return InputError([Question(f"/{option}", detail, choices)])
