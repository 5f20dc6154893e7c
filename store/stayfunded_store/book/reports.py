"""The result of an import or a revision, to which each of its parts adds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson

# Half a second of solving: long beside a job's fixed cost, and short enough to share the lane.
PART_CLIENTS = 20


@dataclass
class PartReport:
    accepted: int = 0
    compared: int = 0  # clients that had a chance both before and after
    change: float = 0.0  # the sum of their changes
    errors: list[tuple[str, str]] = field(default_factory=list)  # client's id, JSON
    falls: list[tuple[str, str, str]] = field(default_factory=list)  # client's id, change, JSON

    def refuse(self, entry: Mapping[str, Any]) -> None:
        """The entry is filed under its client's id, so that deleting the client erases it."""
        filed_under = entry["id"] or f"#{entry['line']}"
        self.errors.append((filed_under, orjson.dumps(entry).decode()))

    def compare(self, client_id: str, before: float, after: float) -> None:
        change = float(after - before)
        self.compared += 1
        self.change += change
        if change < 0:
            entry = {"id": client_id, "before": before, "after": float(after), "change": change}
            self.falls.append((client_id, repr(change), orjson.dumps(entry).decode()))


def result_of(kind: bytes, report: Sequence[Any]) -> bytes:
    """From the totals and the notes that life_cycle.lua gives."""
    totals, notes = report
    version, accepted, refused, compared, change = (float(total or 0) for total in totals)
    errors: list[dict[str, Any]] = []
    falls: list[dict[str, Any]] = []
    for name, text in zip(notes[::2], notes[1::2], strict=True):
        entries = errors if name.startswith(b"error ") else falls
        entries += map(orjson.loads, text.splitlines())
    errors.sort(key=lambda entry: (entry.get("line", 0), entry["id"] or ""))
    if kind == b"import":
        return orjson.dumps({"accepted": int(accepted), "refused": int(refused), "errors": errors})
    result = {
        "version": int(version),
        "clients": int(accepted),
        "refused": int(refused),
        # Rounded, so that the order in which the parts ended does not show.
        "mean_change": round(change / compared, 12) if compared else 0.0,
        "largest_falls": sorted(falls, key=lambda entry: (entry["change"], entry["id"])),
        "errors": errors,
    }
    return orjson.dumps(result)
