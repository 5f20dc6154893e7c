"""Says in the log, a line for each, what is wrong with the server and how to mend it."""

import redis

from stayfunded_store.errors import (
    NOT_IN_TIME,
    UNREACHABLE,
    StoreError,
    store_errors,
)
from stayfunded_store.logs import log
from stayfunded_store.server import rights
from stayfunded_store.server.client import BlockingClient


class ServerCheck:
    def __init__(self, client: BlockingClient) -> None:
        self.connected: bool | None = None  # None until the first attempt
        self._client = client
        self._outage_reason = ""
        self._warned: set[str] = set()

    def run(self) -> bool:
        """Whether the server can be used."""
        try:
            self._client.run("workers")
            self._check_options()
            self._check_broadcasts()
        except StoreError as error:
            self.note_outage(error)
            return False
        if self.connected is False:
            log("info", "redis_recovered")
        self.connected = True
        return True

    def note_outage(self, error: StoreError) -> None:
        reason = str(error)
        if self.connected is not False or reason != self._outage_reason:
            log("error", "redis_unavailable", reason=reason, **self._advice(reason))
        self.connected, self._outage_reason = False, reason

    def _advice(self, reason: str) -> dict[str, str]:
        """A mismatch over TLS shows only as a connection that is dropped or never answered."""
        if reason not in (UNREACHABLE, NOT_IN_TIME) or "path" in self._client.address.options:
            return {}
        if self._client.address.tls:
            scheme = "If the server does not speak TLS, write redis:// for rediss://."
        else:
            scheme = "If the server wants TLS, write rediss:// or add ?ssl=true."
        return {"advice": f"Check that it runs, and its address in STAYFUNDED_REDIS_URL. {scheme}"}

    def _check_options(self) -> None:
        with store_errors():
            try:
                info = self._client.redis.info()
            except redis.ResponseError:  # INFO is among the commands that hosts withhold
                self._warn(
                    "redis_options_unknown",
                    "Redis refuses INFO, so see for yourself that it keeps its data through a "
                    "restart and has maxmemory-policy volatile-lru, or allow +info.",
                )
                return
        if info.get("aof_enabled") == 0:
            self._warn(
                "redis_not_durable",
                "Redis has appendonly no, so a restart loses what was stored since its last "
                "snapshot. Set appendonly yes. On a host that has no such option, keep a replica "
                "with automatic failover, and the host's backups.",
            )
        policy = str(info.get("maxmemory_policy", ""))
        if info.get("maxmemory") and not policy.startswith("volatile-"):
            risk = "evict plans and jobs" if policy.startswith("allkeys-") else "evict no tables"
            advice = f"At its memory limit Redis will {risk}. Set maxmemory-policy volatile-lru."
            self._warn("redis_eviction_policy", advice, policy=policy)

    def _check_broadcasts(self) -> None:
        if not self._client.may_broadcast():
            needed = " ".join(rights.broadcast_acl(self._client.address.database))
            self._warn(
                "redis_channels_refused",
                "Redis's ACL withholds channels. Jobs are done, but answers may come later and "
                f"Celery's tools see no worker. Allow {needed}",
            )

    def _warn(self, event: str, advice: str, **fields: object) -> None:
        if advice not in self._warned:
            self._warned.add(advice)
            log("warning", event, **fields, advice=advice)
