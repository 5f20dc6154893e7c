"""Warnings in the form that a front end can word for itself."""

from collections.abc import Iterable

from pydantic import BaseModel, Field

from stayfunded.errors import Figure, Message

WARNING_DETAILS = "Each of `warnings`, in order, with its code and figures."


class WarningDetail(BaseModel):
    """A warning, for a front end that has its own words."""

    code: str = Field(description="Stable. One that is `other` may be given a code later.")
    detail: str = Field(description="The sentence in `warnings`.")
    figures: dict[str, Figure] = Field(description="What the sentence is about, by name.")


def details_of(warnings: Iterable[str]) -> list[WarningDetail]:
    return [
        WarningDetail(code=message.code, detail=str(message), figures=message.figures)
        for message in map(Message.of, warnings)
    ]
