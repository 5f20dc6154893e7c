"""Which chunks of a table a client's slice keeps.

A table chunk holds the curves of one plan year, and of the next `OVERLAP` periods, for one state
and one held portfolio. Those three are its place. A slice keeps the chunk that batches
last read, the one that single look-ups last read, and as many of their neighbours as fit.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

# Periods into the next year: the time that the service has to move a slice before it is missed.
OVERLAP = 2


class Place(NamedTuple):
    year: int
    state: int
    held: int


class Placement(NamedTuple):
    """Batches and single look-ups each have a place, so a client who explores stalls no batch."""

    batch: Place
    single: Place | None = None
    single_is_latest: bool = False  # it was asked for last, and is the one kept if only one fits

    @classmethod
    def from_json(cls, fields: list[Any]) -> Self:
        batch, single, single_is_latest = fields
        return cls(Place(*batch), single and Place(*single), single_is_latest)

    def moved(self, place: Place, *, by_batch: bool) -> "Placement":
        if not by_batch:
            return Placement(self.batch, place, single_is_latest=True)
        moves_on = 0 <= place.year - self.batch.year <= 1
        return Placement(place, None if moves_on else self.batch)

    def chunks(self, states: int, holdings: int, likely_held: int) -> Iterator[Place]:
        """Those worth keeping, the likeliest to be asked for first. Some come twice.

        `likely_held` is where a client whose choice is free will probably be.
        """
        places = [self.batch, self.single] if self.single else [self.batch]
        if self.single_is_latest:
            places.reverse()
        yield from places
        centres = [place._replace(held=place.held or likely_held) for place in places]
        around = [_neighbours(centre, states, holdings) for centre in centres]
        for _, place in sorted((pair for each in around for pair in each), key=lambda it: it[0]):
            yield place


def _neighbours(centre: Place, states: int, holdings: int) -> Iterator[tuple[float, Place]]:
    """Each with its distance, in steps along the list of portfolios."""
    for state in range(states):
        # A death or a choice is about as likely within the year as a move of three or four steps.
        bereaved = 0.0 if state == centre.state else 3.5
        for held in range(holdings):
            steps = abs(held - centre.held) if held else 1.5  # holding 0 is a free choice
            yield bereaved + steps, Place(centre.year, state, held)
