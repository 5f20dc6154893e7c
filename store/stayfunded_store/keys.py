"""The name of everything in Redis. Those that end in a colon are prefixes.

Only tables, slices and notes of backoff have a TTL, so `volatile-lru` evicts nothing else.

A *policy key* is a policy's id within its tenant, and a *table key* is a problem's hash within its
tenant. See `scoped`.
"""

from typing import Literal, get_args

from stayfunded.policy.table import SOLVER_VERSION

# Each lane has its own queue and processes, so slow work never holds up quicker work.
Lane = Literal["solves", "advice", "bulk"]
LANES: tuple[Lane, ...] = get_args(Lane)

PREFIX = "stayfunded:"  # of every key and channel, Celery's included

DEFAULT_TENANT = "default"

POLICY = "stayfunded:policy:"  # + policy key: its plan
KEEPERS = "stayfunded:keepers:"  # + policy key: who keeps it, and until when. See policies.lua
EXPIRING = "stayfunded:expiring"  # `policy-key keeper`, by the time at which that one lets go
POLICY_LIST = "stayfunded:policies:"  # + tenant: its policies' ids
LABEL_LIST = "stayfunded:labels:"  # + tenant: those that have a label, each after the label's hash
LISTING_CURSOR = "stayfunded:listed"  # how far the policies of earlier releases have been listed

TABLE = f"stayfunded:table:{SOLVER_VERSION}:"  # + table key: its whole table
TABLES_USED = "stayfunded:tables-used"  # keys of whole tables, by their last use
TABLE_BYTES = "stayfunded:table-bytes"  # the size of each of those, and their `total`
SLICE = "stayfunded:slice:"  # + policy key: the part of its table that is in use
PINNED = "stayfunded:pinned"  # keys just rebuilt, by the time at which they get their TTL
BACKOFF = "stayfunded:backoff:"  # + policy key: its failed rebuilds, and when the next may start
MOVES = "stayfunded:moves"  # by policy key, the order for a rebuild that nobody waits for
MOVES_DUE = "stayfunded:moves-due"  # those keys, by the time from which it may start

JOB = "stayfunded:job:"  # + job id: a hash
REQUEST = "stayfunded:request:"  # + fingerprint: the id of the job that equal requests share
HOLDERS = "stayfunded:holders:"  # + policy key or `client:tenant/id`: the ids of its jobs
QUEUED = "stayfunded:queued:"  # + lane: job ids, by arrival
WAITING = "stayfunded:waiting:"  # + tenant/lane: the ids that count against its limit
RUNNING = "stayfunded:running"  # job ids, by the end of their lease
FINISHED = "stayfunded:finished"  # job ids, by the time at which they are removed
TASKS = "stayfunded:calls:"  # + lane: Celery's queue of new work
URGENT_TASKS = "stayfunded:ahead:"  # + lane: its queue of rebuilds and retries, which goes first
REACHED = "stayfunded:reached"  # by lane, the latest arrival that a worker has taken

ASSUMPTIONS = "stayfunded:assumptions:"  # + tenant/name: a hash with every version
ASSUMPTIONS_LIST = "stayfunded:assumption-names:"  # + tenant
CLIENT = "stayfunded:client:"  # + tenant/id: a hash with every version
CLIENT_LIST = "stayfunded:clients:"  # + tenant: its clients' ids
CLIENTS_BY_CHANCE = "stayfunded:clients-by-chance:"  # + tenant: `chance id`
CLIENTS_USING = "stayfunded:clients-using:"  # + tenant/name of some assumptions: ids
CLIENTS_TAGGED = "stayfunded:clients-tagged:"  # + tenant/tag: ids

BOOK_JOBS = "stayfunded:book-jobs"  # the ids of the imports and revisions that have not ended
PARTS = "stayfunded:parts:"  # + job id: the ids of its parts that are queued or running
UPLOAD = "stayfunded:upload:"  # + job id: an import's rows that are still to be handed out
REPORTS = "stayfunded:reports:"  # + tenant: the ids of the jobs whose notes may name its clients
NOTES = "stayfunded:notes:"  # + job id: what its result says about single clients
FALLS = "stayfunded:falls:"  # + job id: clients, by the change in their chance

WORKERS = "stayfunded:workers"  # names of ready processes, by the time at which they stop counting
METRICS = "stayfunded:metrics"

# Channels. A server's databases share them, so `channel` adds the database's number.
ENDINGS = "stayfunded:endings"  # carries the id of each job that ends or is removed


def channel(name: str, database: int) -> str:
    return f"{name}@{database}"


def scoped(tenant: str, name: str) -> str:
    """A name within a tenant. The default's are bare, as they were before there were tenants."""
    return name if tenant == DEFAULT_TENANT else f"{tenant}/{name}"


def tenant_of(scoped_name: str) -> str:
    return scoped_name.rpartition("/")[0] or DEFAULT_TENANT
