"""The name of everything in Redis. Those that end in a colon are prefixes.

Only tables and slices ever have a TTL, so under `volatile-lru` only they are evicted.
"""

from typing import Literal, get_args

from stayfunded.policy.table import SOLVER_VERSION

# Each lane has its own queue and processes, so slow work never holds up quicker work.
Lane = Literal["solves", "advice", "bulk"]
LANES: tuple[Lane, ...] = get_args(Lane)

PREFIX = "stayfunded:"  # of every key and channel, Celery's included

POLICY = "stayfunded:policy:"  # + policy id: its plan
TABLE = f"stayfunded:table:{SOLVER_VERSION}:"  # + schedule hash: its whole table
TABLES_USED = "stayfunded:tables-used"  # keys of whole tables, by their last use
TABLE_BYTES = "stayfunded:table-bytes"  # the size of each of those, and their `total`
SLICE = "stayfunded:slice:"  # + policy id: the part of its table that is in use
PINNED = "stayfunded:pinned"  # keys just rebuilt, by the time at which they get their TTL
MOVES = "stayfunded:moves"  # by policy id, the order for a rebuild that nobody waits for
MOVES_DUE = "stayfunded:moves-due"  # those ids, by the time from which it may start

JOB = "stayfunded:job:"  # + job id: a hash
REQUEST = "stayfunded:request:"  # + fingerprint: the id of the job that equal requests share
HOLDERS = "stayfunded:holders:"  # + policy id: the ids of the jobs that hold its plan
QUEUED = "stayfunded:queued:"  # + lane: job ids, by arrival
RUNNING = "stayfunded:running"  # job ids, by the end of their lease
FINISHED = "stayfunded:finished"  # job ids, by the time at which they are removed
TASKS = "stayfunded:calls:"  # + lane: Celery's queue of new work
URGENT_TASKS = "stayfunded:ahead:"  # + lane: its queue of rebuilds and retries, which goes first
REACHED = "stayfunded:reached"  # by lane, the latest arrival that a worker has taken

WORKERS = "stayfunded:workers"  # names of ready processes, by the time at which they stop counting
METRICS = "stayfunded:metrics"

# Channels. A server's databases share them, so `channel` adds the database's number.
ENDINGS = "stayfunded:endings"  # carries the id of each job that ends or is removed


def channel(name: str, database: int) -> str:
    return f"{name}@{database}"
