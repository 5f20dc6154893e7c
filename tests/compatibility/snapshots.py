"""What each release promised: its OpenAPI document, and a store as it left one."""

import base64
import json
from pathlib import Path

from stayfunded_store import keys

FOLDER = Path(__file__).parent / "releases"
RELEASES = sorted(folder.name for folder in FOLDER.iterdir() if folder.is_dir())

_NOT_RECORDS = (keys.TABLE, keys.TABLES_USED, keys.TABLE_BYTES, keys.SLICE, keys.METRICS)

_NEVER = 2**52  # milliseconds


def read(release, name):
    return json.loads((FOLDER / release / f"{name}.json").read_text("utf-8"))


def dump(redis):
    """Every key but the cache and metrics, which are not records, by its Redis type."""
    store = {"string": {}, "hash": {}, "set": {}, "zset": {}, "list": {}}
    for key in sorted(key.decode() for key in redis.scan_iter()):
        if key.startswith(_NOT_RECORDS):
            continue
        match kind := redis.type(key).decode():
            case "string":
                value = _text(redis.get(key))
            case "hash":
                value = {name.decode(): _text(field) for name, field in redis.hgetall(key).items()}
            case "set":
                value = sorted(map(_text, redis.smembers(key)))
            case "zset":
                value = {name.decode(): at for name, at in redis.zscan_iter(key)}
            case _:
                value = list(map(_text, redis.lrange(key, 0, -1)))
        store[kind][key] = value
    return store


def restore(redis, store):
    """Replace all that a server holds. Leases have run out, and no finished job is yet too old."""
    times = {"stayfunded:running": 0, "stayfunded:finished": _NEVER}
    together = redis.pipeline().flushall()
    for key, value in store["string"].items():
        together.set(key, _bytes(value))
    for key, fields in store["hash"].items():
        together.hset(key, mapping={name: _bytes(field) for name, field in fields.items()})
    for key, members in store["set"].items():
        together.sadd(key, *map(_bytes, members))
    for key, scores in store["zset"].items():
        together.zadd(key, {name: times.get(key, score) for name, score in scores.items()})
    for key, items in store["list"].items():
        together.rpush(key, *map(_bytes, items))
    together.execute()


def _text(value):
    try:
        return value.decode()
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(value).decode()}


def _bytes(text):
    return text.encode() if isinstance(text, str) else base64.b64decode(text["base64"])
