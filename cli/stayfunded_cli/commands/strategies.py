"""Strategies in the short form that --strategy takes and that tables show."""

from collections.abc import Mapping

from stayfunded.errors import InputError
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.parsing import read_json
from stayfunded.simulation.strategies import (
    AdaptiveSpendingStrategy,
    FixedStrategy,
    GlidePathStrategy,
    Strategy,
)
from stayfunded_cli.commands.display import share
from stayfunded_cli.commands.numbers import fraction

_FORMS = (
    "Write optimal, stock=0.6,bond=0.4, adaptive:0.9, adaptive:0.9,floor=0.8,ceiling=1.2,"
    " glide:0:stock=1/30:stock=0.4,bond=0.6, or a strategy in JSON."
)


def parse_strategies(flags: list[str] | None) -> list[object] | None:
    """The flags as a request's `strategies`."""
    return [_parse(flag.strip()) for flag in flags] if flags else None


def parse_deviations(flags: list[str] | None) -> dict[str, float] | None:
    """The flags as a request's `mean_uncertainty`."""
    try:
        return _each_once(",".join(flags).split(",")) if flags else None
    except ValueError:
        raise InputError.at(
            "--mean-uncertainty", "Name each asset once, as in stock=0.02,bond=0.005 or stock=2%."
        ) from None


def caption(strategy: Strategy) -> str:
    if strategy.name:
        return strategy.name
    match strategy:
        case FixedStrategy():
            return _mix(strategy.weights)
        case GlidePathStrategy():
            first, last = strategy.points[0], strategy.points[-1]
            return f"glide from {_mix(first.weights)} to {_mix(last.weights)}"
        case AdaptiveSpendingStrategy():
            bounds = {"floor": strategy.floor, "ceiling": strategy.ceiling}
            given = "".join(f", {name} {bound:g}" for name, bound in bounds.items() if bound)
            return f"adaptive spending at {strategy.confidence * 100:g}%{given}"
    return "optimal"


def _mix(weights: Mapping[str, float]) -> str:
    return ", ".join(f"{share(weight, 0)} {asset}" for asset, weight in weights.items() if weight)


def _parse(flag: str) -> object:
    kind, _, rest = flag.partition(":")
    try:
        if flag.startswith("{"):
            return read_json(flag.encode(errors="replace"))
        match kind.lower():
            case "optimal" if not rest:
                return {"kind": "optimal"}
            case "adaptive" | "adaptive_spending":
                fields = _each_once(f"confidence={rest}".split(","))
                return {**fields, "kind": "adaptive_spending"}
            case "glide" | "glide_path":
                return {"kind": "glide_path", "points": [_point(p) for p in rest.split("/")]}
        return {"kind": "fixed", "weights": _weights(rest if kind.lower() == "fixed" else flag)}
    except (ValueError, InputError):
        raise InputError.at("--strategy", f"Cannot read {quoted(flag)}. {_FORMS}") from None


def _point(text: str) -> dict[str, object]:
    year, weights = text.split(":", 1)
    return {"year": float(year), "weights": _weights(weights)}


def _weights(text: str) -> dict[str, float]:
    weights: dict[str, float] = {}
    for asset, weight in map(_named_number, text.split(",")):
        weights[asset] = weights.get(asset, 0.0) + weight
    return weights


def _each_once(texts: list[str]) -> dict[str, float]:
    if len(numbers := dict(map(_named_number, texts))) < len(texts):
        raise ValueError("A name is repeated.")
    return numbers


def _named_number(text: str) -> tuple[str, float]:
    name, number = text.rsplit("=", 1)
    return name.strip(), fraction(number.strip())
