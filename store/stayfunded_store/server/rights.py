"""What the service needs of a Redis ACL. docs/operations.md gives it as a command."""

from stayfunded_store import keys

# Commands on keys, with the fewest arguments that each takes. The script checks them all before
# it starts, because Redis would not undo the writes of one that is refused half way.
KEY_COMMANDS = {
    "brpop": 2,
    "del": 1,
    "exists": 1,
    "get": 1,
    "hdel": 2,
    "hget": 2,
    "hgetall": 1,
    "hincrby": 3,
    "hincrbyfloat": 3,
    "hmget": 2,
    "hset": 3,
    "llen": 1,
    "lpush": 2,
    "mget": 1,
    "pexpire": 2,
    "sadd": 2,
    "set": 2,
    "smembers": 1,
    "srem": 2,
    "zadd": 3,
    "zcard": 1,
    "zrange": 3,
    "zrem": 2,
    "zscore": 2,
}
READ_COMMANDS = ("exists", "get", "hmget", "mget", "zrange")  # all that look-ups and polls need
OTHER_COMMANDS = ("evalsha", "script|load", "ping", "select", "time")

# The rest is optional. Without it, waiting requests poll and Celery's tools see no worker.
BROADCAST_COMMANDS = (
    "publish",
    "subscribe",
    "psubscribe",
    "punsubscribe",
    "multi",
    "exec",
    "script|exists",
    "zrangebyscore",
)


def celery_channels(database: int) -> tuple[str, str]:
    """Those of remote control and of events. An ACL must name a subscriber's very pattern."""
    return f"{keys.PREFIX}/{database}.celery.pidbox", f"{keys.PREFIX}/{database}.celeryev/*"


def least_acl() -> list[str]:
    return [f"~{keys.PREFIX}*", *(f"+{name}" for name in (*OTHER_COMMANDS, *KEY_COMMANDS))]


def broadcast_acl(database: int = 0) -> list[str]:
    channels = (f"{keys.PREFIX}*", *celery_channels(database))
    return [*(f"&{name}" for name in channels), *(f"+{name}" for name in BROADCAST_COMMANDS)]
