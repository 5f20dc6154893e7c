"""How the store fails, in words that a caller may be shown."""

from collections.abc import Iterator
from contextlib import contextmanager

from redis import exceptions

from stayfunded.errors import StayfundedError


class StoreError(StayfundedError):
    """Redis cannot do what was asked now. Trying again later may work."""


class StoreFullError(StoreError):
    """Redis is at its memory limit, with no table left to evict."""


class QueueFullError(StayfundedError):
    """As many jobs are waiting as the settings allow."""


@contextmanager
def store_errors() -> Iterator[None]:
    """Raise redis-py's errors as `StoreError`, whose message never names the server."""
    try:
        yield
    except exceptions.OutOfMemoryError as error:
        raise StoreFullError(
            "Redis is at its memory limit, so no new work can be accepted. Stored policies and "
            "jobs are safe. Delete policies or raise the limit."
        ) from error
    except exceptions.AuthenticationError as error:
        raise StoreError("Redis refuses the password in STAYFUNDED_REDIS_URL.") from error
    except exceptions.BusyLoadingError as error:
        raise StoreError("Redis is still loading its data.") from error
    except (exceptions.TimeoutError, TimeoutError) as error:
        raise StoreError("Redis does not answer in time.") from error
    except (exceptions.ConnectionError, OSError) as error:
        raise StoreError("Redis cannot be reached.") from error
    except exceptions.RedisError as error:
        # Such as a read-only replica, a full disk, or a server older than version 7.
        raise StoreError(f"Redis refuses a command: {str(error)[:200]}") from error
