"""The one exception tree, and the messages that errors and warnings carry."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

Figure = float | str | list[str] | None

_OTHER = "other"


class StayfundedError(Exception):
    """The base of every error that stayfunded raises on purpose."""


class Message(str):
    """A sentence, with a stable `code` and its `figures` for a front end that has its own words."""

    code: str
    figures: dict[str, Figure]

    def __new__(cls, code: str, text: str, /, **figures: Figure) -> Self:
        message = super().__new__(cls, text)
        message.code = code
        # NumPy's floats are floats too, but not to a JSON encoder.
        message.figures = {
            name: float(value) if isinstance(value, float) else value
            for name, value in figures.items()
        }
        return message

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    @classmethod
    def of(cls, text: str) -> "Message":
        """Plain text gets the code `other`."""
        return text if isinstance(text, Message) else cls(_OTHER, text)

    def after(self, subject: str, **figures: Figure) -> "Message":
        """The same message with its subject put before it."""
        return Message(self.code, f"{subject} {self}", **self.figures, **figures)


class Mistake(NamedTuple):
    """One thing wrong with an input: where, as a JSON pointer, and how to mend it."""

    pointer: str
    detail: str

    @classmethod
    def coded(cls, pointer: str, code: str, detail: str, /, **figures: Figure) -> "Mistake":
        return cls(pointer, Message(code, detail, **figures))

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Mistake":
        code, figures = fields.get("code", _OTHER), fields.get("figures", {})
        return cls.coded(fields["pointer"], code, fields["detail"], **figures)

    def as_json(self) -> dict[str, Any]:
        """As it stands in the `errors` of a problem."""
        message = Message.of(self.detail)
        figures = {"figures": message.figures} if message.figures else {}
        return {"pointer": self.pointer, "detail": str(message), "code": message.code, **figures}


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
