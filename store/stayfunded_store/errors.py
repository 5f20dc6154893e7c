"""How the store fails, in words that a caller may be shown."""

import re
import ssl
from collections.abc import Iterator
from contextlib import contextmanager

from redis import exceptions
from redis.asyncio.sentinel import MasterNotFoundError as AsyncMasterNotFoundError
from redis.sentinel import MasterNotFoundError

from stayfunded.errors import ComputationError, InputError, Mistake, StayfundedError

UNREACHABLE = "Redis cannot be reached."
NOT_IN_TIME = "Redis does not answer in time."


class StoreError(StayfundedError):
    """Redis cannot do what was asked now. Trying again later may work."""


class StoreFullError(StoreError):
    """Redis is at its memory limit, with no table left to evict."""


class WritesRefusedError(StoreError):
    """The server takes no writes for now. Reads may still work."""


class ReadOnlyStoreError(WritesRefusedError):
    """The server is a replica, as the old master is after a failover."""


class MissingRightError(StoreError):
    """The server's ACL refuses a command, a key or a channel."""


class OutdatedError(StayfundedError):
    """A client or its assumptions changed while a change to it was being worked out."""


class QueueFullError(StayfundedError):
    """As many jobs are waiting as the settings allow."""


def failure_of(error: InputError | ComputationError) -> dict[str, object]:
    """An error in the form in which a job or a client stores it."""
    if isinstance(error, ComputationError):
        return {"status": 500, "detail": str(error)}
    mistakes = [Mistake(*each).as_json() for each in error.errors]
    return {"status": 422, "detail": str(error), "errors": mistakes}


@contextmanager
def store_errors() -> Iterator[None]:
    """Raise redis-py's errors as `StoreError`, whose message never names the server."""
    try:
        yield
    except (exceptions.RedisError, OSError) as error:
        raise explain(error) from error


def explain(error: BaseException) -> StoreError:
    match error:
        case exceptions.OutOfMemoryError():
            return StoreFullError(
                "Redis is at its memory limit, so no new work can be accepted. Stored policies "
                "and jobs are safe. Delete policies or raise the limit."
            )
        case exceptions.ReadOnlyError() | exceptions.MasterDownError():
            return ReadOnlyStoreError(
                "Redis is a read-only replica, as it is during a failover. If that lasts, point "
                "STAYFUNDED_REDIS_URL at the master, or at Sentinel."
            )
        case exceptions.NoPermissionError():
            return MissingRightError(
                f"Redis's ACL withholds a right: {_refusal(error)}. The operations manual gives "
                "the least ACL."
            )
        case exceptions.AuthenticationError():
            return StoreError("Redis refuses the password in STAYFUNDED_REDIS_URL.")
        case exceptions.BusyLoadingError():
            return StoreError("Redis is still loading its data.")
        case MasterNotFoundError() | AsyncMasterNotFoundError():
            return StoreError(
                "No Sentinel names a live master, as happens during a failover. If that lasts, "
                "check the hosts, the service's name and the password in STAYFUNDED_REDIS_URL."
            )
        case exceptions.TimeoutError() | TimeoutError():
            return StoreError(NOT_IN_TIME)
        case exceptions.ConnectionError() if "max number of clients" in str(error):
            return StoreError(
                "Redis has as many connections as its maxclients allows. Raise that; the "
                "operations manual says how many each process holds."
            )
        case exceptions.ConnectionError() | OSError():
            return StoreError(_tls_failure(error) or UNREACHABLE)
    for sign, (kind, explanation) in _REFUSALS.items():
        if isinstance(error, exceptions.ClusterError) or re.search(sign, str(error)):
            return kind(explanation)
    return StoreError(f"Redis refuses a command: {str(error)[:200]}")


_REFUSALS = {
    "no-cluster|cluster mode": (
        StoreError,
        "Redis is in cluster mode, which stayfunded cannot use. Give it a server with "
        "cluster-enabled no, or a host's tier that is not clustered.",
    ),
    "^MISCONF": (
        WritesRefusedError,
        "Redis cannot write to its disk, which is probably full, and so refuses changes. Free "
        "space there; its own log names the fault.",
    ),
    "^NOREPLICAS": (
        WritesRefusedError,
        "Redis has fewer replicas than its min-replicas-to-write, and so refuses changes. Bring "
        "one back.",
    ),
    "Error compiling script.*'#'": (
        StoreError,
        "Redis is older than version 7. Upgrade it, or choose a host's tier that has version 7.",
    ),
}


def _refusal(error: Exception) -> str:
    """Without the user's name, which later servers begin with."""
    return re.sub(r"^(User \S+|this user) ", "the user ", str(error))[:400].rstrip(".")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """An error and those behind it, each once: libraries that raise a cause again make circles."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _tls_failure(failure: BaseException) -> str | None:
    error = next((each for each in _causes(failure) if isinstance(each, ssl.SSLError)), None)
    if error is None or isinstance(error, ssl.SSLEOFError | ssl.SSLZeroReturnError):
        return None
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            "TLS to Redis failed: its certificate is not trusted, is out of date, or is for "
            "another name. For a private authority, add ?ssl_ca_certs=/path/ca.pem to "
            "STAYFUNDED_REDIS_URL."
        )
    return (
        f"TLS to Redis failed ({error.reason}). Check that the port speaks TLS, and add "
        "ssl_certfile and ssl_keyfile to STAYFUNDED_REDIS_URL if it wants a client's certificate."
    )
