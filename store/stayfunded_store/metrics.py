"""What the service counts.

Each process tallies in memory and adds its tally to one hash in Redis, so any API process reports
the whole service. A field of that hash is a metric's name and its label values, joined by "|". A
histogram's fields end in a bucket's upper bound, or in "sum".
"""

from bisect import bisect_left
from collections import defaultdict
from math import inf
from typing import NamedTuple

SEPARATOR = "|"
SUM = "sum"


class Metric(NamedTuple):
    name: str
    meaning: str
    labels: tuple[str, ...] = ()
    buckets: tuple[float, ...] = ()  # none for a counter


REQUEST_SECONDS = Metric(
    "http_request_duration_seconds",
    "Time to answer a request, any wait for a job included.",
    ("method", "route", "status"),
    (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, inf),
)
JOB_SECONDS = Metric(
    "job_duration_seconds",
    "Time that a worker spent computing a job.",
    ("kind",),
    (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600, inf),
)
SOLVES = Metric("solves", "Tables computed by the recursion.")
TABLE_READS = Metric(
    "table_cache_reads",
    "Reads by where a policy was sought (memory, slice, or redis for a whole table) and the result "
    "(hit, miss, damaged).",
    ("cache", "result"),
)

# These are counted in life_cycle.lua, in the same step as the change itself.
JOBS = Metric("jobs", "Jobs that have ended.", ("kind", "status"))
SHARED_JOBS = Metric("shared_jobs", "Requests answered with an equal request's job.", ("kind",))
RETRIES = Metric("job_retries", "Jobs queued again after losing their worker.", ("kind",))

METRICS = (REQUEST_SECONDS, JOB_SECONDS, SOLVES, TABLE_READS, JOBS, SHARED_JOBS, RETRIES)


class Tally:
    """Counts that have not yet been added to Redis."""

    def __init__(self) -> None:
        self._counts: defaultdict[tuple[object, ...], float] = defaultdict(float)

    def __bool__(self) -> bool:
        return bool(self._counts)

    def count(self, metric: Metric, *labels: str) -> None:
        self._counts[metric.name, *labels] += 1

    def add(self, other: "Tally") -> None:
        for key, amount in other._counts.items():
            self._counts[key] += amount

    def observe(self, metric: Metric, value: float, *labels: object) -> None:
        bound = metric.buckets[bisect_left(metric.buckets, value)]
        self._counts[metric.name, *labels, bound] += 1
        self._counts[metric.name, *labels, SUM] += value

    def take(self) -> dict[str, float]:
        """The counts by field, leaving the tally empty."""
        counts, self._counts = self._counts, defaultdict(float)
        return {SEPARATOR.join(map(str, key)): amount for key, amount in counts.items()}
