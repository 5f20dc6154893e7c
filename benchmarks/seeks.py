"""Goal seeks beside release 0.1.0: python -m benchmarks.seeks"""

from statistics import median
from time import process_time

from benchmarks.book import client
from benchmarks.release import COMMIT, released
from benchmarks.report import Row, print_rows
from stayfunded import seek_goal

CLIENTS = range(400, 406)  # two of each kind of market
QUESTION = {"solve_for": "withdrawal", "stream": "living", "confidence": 0.9}
SMALL = {"initial_wealth": 2, "withdrawals": [{"name": "living", "amount": 1, "last_year": 3}]}


def seconds_of(request):
    started = process_time()
    seek_goal(request)
    return process_time() - started


def rows():
    times = []
    with released() as released_seconds:
        released_seconds("seek_goal", QUESTION | {"plan": SMALL})
        for seed in CLIENTS:
            request = QUESTION | {"plan": client(seed)}
            ours = min(seconds_of(request) for _ in range(3))
            times.append((ours, released_seconds("seek_goal", request)))
    gains = [theirs / ours for ours, theirs in times]
    ours, theirs = map(median, zip(*times, strict=True))
    yield Row(
        f"Seek a book client's greatest withdrawal: median of {len(times)}",
        f"{ours * 1e3:.0f} ms",
        f"Commit {COMMIT}: {theirs:.1f} s",
        f"{median(gains):.0f}x faster, and at least {min(gains):.0f}x",
        "50x",
        median(gains) >= 50,
    )


if __name__ == "__main__":
    print_rows(rows())
