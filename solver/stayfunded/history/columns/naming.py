"""The names of assets, and finding a column by what a user calls it."""

from collections import Counter
from collections.abc import Callable, Collection

from stayfunded.errors import InputError
from stayfunded.history.cells.text import plain_title, some_of, tidy, words
from stayfunded.history.columns import titles
from stayfunded.history.columns.basis_words import without_basis
from stayfunded.history.columns.column import Column
from stayfunded.history.columns.units import without_units
from stayfunded.history.questions import ask
from stayfunded.plans.limits import MAX_NAME_LENGTH
from stayfunded.plans.mistakes import closest, quoted
from stayfunded.plans.models.market import DEFAULT_STOCK


def own_name(column: Column) -> str:
    """Its title in lower case. For a quote that is the security's, if a heading names one."""
    heading = column.heading
    names = [heading.title]
    if column.shape == "levels" and len(heading.above) > 1:  # one title, written down several rows
        names = [column.label]
    elif column.shape == "levels":
        layers = (heading.title, *heading.above, *heading.below, heading.group)
        names = [
            layer
            for layer in layers
            if without_basis(words(layer))
            and not titles.QUOTE.fullmatch(without_basis(plain_title(layer)))
        ]
    return without_units(names[0].lower())[:MAX_NAME_LENGTH] if names else ""


def asset_names(assets: list[Column], priced: Collection[Column]) -> list[str]:
    """A lone price that the file does not name is `stock`, as in a plan's default market."""
    if len(assets) == 1 and (assets[0] in priced or not own_name(assets[0])):
        return [DEFAULT_STOCK.name]
    counts = Counter(map(own_name, assets))
    names = [
        name if (name := own_name(column)) and counts[name] == 1 else _longer_name(column)
        for column in assets
    ]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError.at("", f"Two columns are called {quoted(name)}. Rename or remove one.")
    return names


def find_column(title: str, columns: list[Column], offered: list[Column], option: str) -> Column:
    """By the most exact spelling that fits. Of several that it fits, those offered count."""
    spellings: list[Callable[[Column], str]] = [
        lambda column: column.label,
        lambda column: column.heading.title,
        lambda column: " ".join(column.heading.layers),
        own_name,
    ]
    for simplify in (lambda text: tidy(text).casefold(), words):
        for spelling in spellings:
            found = [c for c in columns if simplify(spelling(c)) == simplify(title) != ""]
            found = [column for column in found if column in offered] or found
            if len(found) == 1:
                return found[0]
            if labels := [column.label for column in found]:
                detail = f"Several columns are titled {quoted(title)}: {some_of(labels)}."
                raise ask(option, f"{detail} Give one of these in `{option}`.", labels)
    if title.casefold() == DEFAULT_STOCK.name and len(offered) == 1:
        return offered[0]
    labels = [column.label for column in offered]
    meant = closest(title, labels)
    advice = f" `{option}` may name {some_of(labels)}." if labels else ""
    advice = f" Did you mean {quoted(meant)}?" if meant else advice
    raise ask(option, f"No column is titled {quoted(title)}.{advice}", labels)


def _longer_name(column: Column) -> str:
    heading = column.heading
    name = " ".join([heading.group, *heading.layers]).strip() or column.label
    return without_units(name.lower())[:MAX_NAME_LENGTH]
