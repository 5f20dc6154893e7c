"""A run of past returns without gaps."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from stayfunded.arrays import Floats
from stayfunded.history.cells.text import tidy
from stayfunded.history.questions import ask


@dataclass(frozen=True, eq=False)
class History:
    """Real gross returns, oldest first."""

    assets: tuple[str, ...]  # in lower case, since a header's case means nothing
    dates: tuple[date, ...]  # the first day of the period in which each return starts
    returns: Floats  # [observation, asset]
    periods_per_year: int
    from_prices: bool = False  # one `stock`, from its prices and dividends
    titles: tuple[str, ...] = ()  # of the assets' columns in the file
    warnings: tuple[str, ...] = ()  # about how the file was read
    read_as: tuple[str, ...] = ()  # which columns were used, as what, and what deflated them

    def column(self, asset: str) -> int | None:
        """Where the returns of a plan's asset are, whatever the case or spacing of its name."""
        if asset.lower() in self.assets:
            return self.assets.index(asset.lower())
        for names in (self.assets, self.titles):
            if (loose := [_words(name) for name in names]).count(_words(asset)) == 1:
                return loose.index(_words(asset))
        return None

    def between(self, first_year: int | None, last_year: int | None) -> Self:
        """The returns that start in these calendar years, both included."""
        earliest, latest = self.dates[0].year, self.dates[-1].year
        check_years(earliest, latest, first_year, last_year)
        first, last = first_year or earliest, last_year or latest
        kept = [index for index, start in enumerate(self.dates) if first <= start.year <= last]
        rows = slice(kept[0], kept[-1] + 1)
        return replace(self, dates=self.dates[rows], returns=self.returns[rows])


def check_years(earliest: int, latest: int, first_year: int | None, last_year: int | None) -> None:
    """Refuse chosen years that leave nothing of a history."""
    covered = f"The history covers the calendar years {earliest} to {latest}."
    if first_year is not None and first_year > latest:
        raise ask("first_year", f"{covered} Give {latest} or earlier.")
    if last_year is not None and last_year < earliest:
        raise ask("last_year", f"{covered} Give {earliest} or later.")
    if first_year is not None and last_year is not None and last_year < first_year:
        raise ask("last_year", "`last_year` comes before `first_year`. Swap them.")


def _words(name: str) -> list[str]:
    return tidy(name).lower().replace("_", " ").split()
