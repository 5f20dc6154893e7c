"""Clients that reach an address, and find the master again after a failover."""

from typing import Any

import redis
import redis.asyncio
import redis.asyncio.retry
import redis.asyncio.sentinel
import redis.retry
from redis.backoff import NoBackoff

from stayfunded_store.address import Address

# With the 0.5 s between a waiting request's reads, a frozen server is reported within 3 s.
TIMEOUT_SECONDS = 2.0

# How often an idle connection is tested, in case the server has vanished without a word.
PING_SECONDS = 4

# No request holds a connection while it waits for a job, so a few serve any number.
_API_CONNECTIONS = 32

# A pooled connection may date from before a restart. It is then replaced, once, since every call
# is safe to repeat.
_STALE = (redis.ConnectionError,)


class _BlockingSentinelPool(  # type: ignore[misc]
    redis.asyncio.sentinel.SentinelConnectionPool, redis.asyncio.BlockingConnectionPool
):
    """Makes a burst of requests wait for a connection, where Sentinel's own pool refuses them."""


def blocking_client(address: Address) -> redis.Redis:
    retry = redis.retry.Retry(NoBackoff(), 1, (*_STALE, redis.ReadOnlyError))
    options = _options(address, retry, TIMEOUT_SECONDS)
    if sentinels := address.sentinels:
        watch: Any = redis.Sentinel(sentinels.hosts, sentinel_kwargs=sentinels.options)
        client: redis.Redis = watch.master_for(sentinels.service, ssl=address.tls, **options)
        return client
    return redis.Redis.from_pool(redis.ConnectionPool(_connection_class(redis, address), **options))


def async_client(address: Address) -> redis.asyncio.Redis:
    """Its replies have no timeout, since the caller bounds each whole call."""
    options = _options(address, redis.asyncio.retry.Retry(NoBackoff(), 1, _STALE), None)
    options = {"max_connections": _API_CONNECTIONS, "timeout": None} | options
    pool: redis.asyncio.ConnectionPool
    if sentinels := address.sentinels:
        watch = redis.asyncio.Sentinel(sentinels.hosts, sentinel_kwargs=sentinels.options)
        pool = _BlockingSentinelPool(sentinels.service, watch, ssl=address.tls, **options)  # type: ignore[no-untyped-call]
    else:
        kind = _connection_class(redis.asyncio, address)
        pool = redis.asyncio.BlockingConnectionPool(connection_class=kind, **options)
    return redis.asyncio.Redis.from_pool(pool)


def _options(address: Address, retry: object, reply_seconds: float | None) -> dict[str, Any]:
    return {
        "socket_timeout": reply_seconds,
        "socket_connect_timeout": TIMEOUT_SECONDS,
        "protocol": 2,
        "retry": retry,
    } | address.options


def _connection_class(library: Any, address: Address) -> Any:
    if "path" in address.options:
        return library.UnixDomainSocketConnection
    return library.SSLConnection if address.tls else library.Connection
