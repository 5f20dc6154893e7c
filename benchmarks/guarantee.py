"""Guarantees beside release 0.2.0: python -m benchmarks.guarantee"""

from time import process_time

import stayfunded
from benchmarks.book import client, full_household
from benchmarks.release import LATEST_COMMIT, released
from benchmarks.report import Row, print_rows

SMALL = {"plan": {"initial_wealth": 2, "withdrawals": [{"amount": 1, "last_year": 3}]}}
CASES = [
    (
        "A guarantee for a household with a held portfolio among ten",
        full_household(9001, goals=0),
        10,
    ),
    ("A guarantee for a book client", client(9001), 1),
]


def seconds_of(request):
    started = process_time()
    stayfunded.price_guarantee(request)
    return process_time() - started


def rows():
    with released(LATEST_COMMIT) as released_seconds:
        released_seconds("price_guarantee", SMALL)
        for work, plan, least in CASES:
            ours = min(seconds_of({"plan": plan}) for _ in range(3))
            theirs = released_seconds("price_guarantee", {"plan": plan})
            yield Row(
                work,
                f"{ours:.2f} s",
                f"Commit {LATEST_COMMIT}: {theirs:.2f} s",
                f"{theirs / ours:.1f}x faster",
                f"{least}x",
                theirs / ours >= least,
            )


if __name__ == "__main__":
    print_rows(rows())
