"""A plan's choices as they stand on a later date, for a client who has taken none."""

from collections.abc import Collection, Iterator

from stayfunded.plans.models.choices import WINDOW_FIELDS
from stayfunded.plans.models.market import by_year
from stayfunded.plans.schedule import Schedule
from stayfunded.rolling.place import Place
from stayfunded.rolling.streams import Fields, rolled_streams


def rolled_choices(place: Place, later: Schedule, names: Collection[object]) -> Iterator[Fields]:
    """Those that are still open, and still change something. `names` are of the streams left."""
    for choice in place.plan.choices:
        if not (windows := rolled_streams([choice.window], place, later)):
            continue
        changes: Fields = {
            "deposits": rolled_streams(choice.deposits, place, later),
            "withdrawals": rolled_streams(choice.withdrawals, place, later),
            "replaces": [name for name in choice.replaces if name in names],
            "proceeds": _rolled_money(choice.proceeds, "proceeds", place),
        }
        if not any(changes.values()):
            continue
        changes["price"] = _rolled_money(choice.price, "price", place)
        fields = {name: value for name, value in windows[0].items() if name in WINDOW_FIELDS}
        fields |= {name: value for name, value in changes.items() if value}
        kept = {"annuity", "reluctance"} if changes["deposits"] else {"reluctance"}
        yield fields | choice.model_dump(include=kept, exclude_unset=True)


def _rolled_money(figure: float | list[float], name: str, place: Place) -> float | list[float]:
    left = [place.money(amount) for amount in place.years_left(by_year(figure), name)]
    return left if len(set(left)) > 1 else left[0]
