"""Listings that come a page at a time."""

import base64

from pydantic import BaseModel, Field

from stayfunded.errors import InputError
from stayfunded.plans.models.fields import Strict, WholeNumber
from stayfunded_api.limits import MAX_PAGE

_MARK = "after "


class PageOptions(Strict):
    limit: WholeNumber = Field(default=100, ge=1, le=MAX_PAGE, description="The most on a page.")
    page_token: str | None = Field(
        default=None, description="The `next_page_token` of the page before, with the same filters."
    )

    @property
    def after(self) -> str:
        """The entry of the list after which the page begins."""
        if not self.page_token:
            return ""
        try:
            text = base64.b32decode(self.page_token + "=" * (-len(self.page_token) % 8)).decode()
        except ValueError:
            text = ""
        if not text.startswith(_MARK):
            raise InputError.at(
                "/page_token", "Must be a page's `next_page_token`, as it was given."
            )
        return text.removeprefix(_MARK)


def page_token(after: str | None) -> str | None:
    return after and base64.b32encode(f"{_MARK}{after}".encode()).decode().rstrip("=")


class Page(BaseModel):
    next_page_token: str | None = Field(
        description="Null at the end. Before it, a page may be short or even empty."
    )
