"""The service that the soak runs against, and the harm that can come to it."""

import contextlib
import random
import tempfile
import time

import httpx
import psutil
import redis

from stayfunded_store import keys
from tests import services

PATIENCE_SECONDS = 120  # for a request to be accepted, and for all jobs to end after the last fault

# Sentinel is this slow to give up on a master, except in the fault that is meant to fail over.
_SENTINEL_PATIENCE_MS = 600_000

# Too little for every table, so that Redis also evicts by itself.
_REDIS_MEMORY = "256mb"


class Cluster:
    """Two API processes, two workers, and Redis with a replica. What is killed is started again."""

    def __init__(self, running, draw):
        self.slowest_refusal = self.slowest_failover = 0.0
        self._running = running
        self._draw = draw
        self._gaps = []
        self._failover_marks = 0  # counts beginnings and ends, so it is odd during one
        self._api_started = 0.0
        folder = running.enter_context(tempfile.TemporaryDirectory())
        self._redis = running.enter_context(
            services.ReplicatedRedis(folder, maxmemory=_REDIS_MEMORY)
        )
        self._give_up_after(_SENTINEL_PATIENCE_MS)
        self._apis = [self._start_api(port=0) for _ in range(2)]
        self._workers = [self._start_worker() for _ in range(2)]
        self.clients = [running.enter_context(services.Client(api.url)) for api in self._apis]

    def _start_api(self, port):
        return self._running.enter_context(services.api(self._redis.url, port=port))

    def _start_worker(self):
        return self._running.enter_context(services.worker(self._redis.url))

    def _give_up_after(self, milliseconds):
        self._redis.sentinel.sentinel_set("main", "down-after-milliseconds", milliseconds)

    def ask(self, method, path, **options):
        """The first reply that is not a refusal, from either API, as a careful client would."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            with contextlib.suppress(httpx.TransportError):
                asked = time.monotonic()
                response = random.choice(self.clients).request(method, path, **options)
                if response.status_code not in (429, 503):
                    return response
                waited = time.monotonic() - max(asked, self._api_started)
                self.slowest_refusal = max(self.slowest_refusal, waited)
            time.sleep(0.1)
        raise TimeoutError(f"The service did not recover: {method} {path}")

    def ask_until_replicated(self, method, path, **options):
        """A reply that no failover can take back."""
        while True:
            services.wait_until(lambda: self._failover_marks % 2 == 0, "the failover")
            marks, response = self._failover_marks, self.ask(method, path, **options)
            with contextlib.suppress(redis.RedisError), redis.from_url(self.master.url) as master:
                _, replicas = (
                    master.pipeline(transaction=False).incr("soak").wait(1, 1000).execute()
                )
                if replicas and marks == self._failover_marks:
                    return response

    def is_in_a_gap(self, asked, answered):
        """Whether a master may have taken this request and died before its replica had it."""
        return any(asked <= killed and answered >= synced for synced, killed in self._gaps)

    @property
    def master(self):
        return self._redis.master

    def harm(self):
        """Cause one fault, and give its name."""
        faults = [self.kill_worker, self.kill_api, self.kill_redis, self.freeze_redis]
        faults += [self.evict, self.lose_tasks, self.cap_connections, *[self.kill_child] * 3]
        if self._redis.can_fail_over():
            faults += [self.fail_over, self.hand_over, self.fail_over_to_a_lagging_replica]
        fault = self._draw.choice(faults)
        is_failover = "_over" in fault.__name__
        self._failover_marks += is_failover
        fault()
        self._failover_marks += is_failover
        return fault.__name__

    def kill_child(self):
        """A busy one, if there is any."""
        children = [child for worker in self._workers for child in worker.descendants()]
        self._draw.shuffle(children)
        with contextlib.suppress(psutil.NoSuchProcess, ValueError):
            max(children, key=_is_computing).kill()

    def kill_worker(self):
        self._workers.pop(self._draw.randrange(2)).kill()
        self._workers.append(self._start_worker())

    def kill_api(self):
        api = self._apis.pop(self._draw.randrange(2))
        api.kill()
        self._apis.append(self._start_api(httpx.URL(api.url).port))
        self._api_started = time.monotonic()  # requests waited for that, and not for Redis

    def kill_redis(self):
        master = self.master
        master.kill()
        time.sleep(self._draw.uniform(0, 1))
        master.start()

    def freeze_redis(self):
        master = self.master
        master.freeze()
        time.sleep(self._draw.uniform(0.5, 4))
        master.thaw()

    def evict(self):
        """All that Redis itself might: whatever has a TTL."""
        self.master.client.eval(
            "for _, key in ipairs(redis.call('KEYS', '*')) do "
            "if redis.call('TTL', key) >= 0 then redis.call('DEL', key) end end",
            0,
        )

    def cap_connections(self):
        """No new ones for a while, and half of those that are open are cut."""
        server = self.master.client
        own = str(server.client_id())
        server.config_set("maxclients", 1)
        for each in server.client_list("normal"):
            is_ours = each["id"] != own and not each["name"].startswith("sentinel")
            if is_ours and self._draw.random() < 0.5:
                server.client_kill_filter(_id=each["id"])
        time.sleep(self._draw.uniform(1, 3))
        server.config_set("maxclients", 1000)

    def hand_over(self):
        """A planned failover. What the old master takes until all have left it is in the gap."""
        old, synced = self.master, self._redis.await_replica()
        self._redis.sentinel.sentinel_failover("main")
        services.wait_until(lambda: self.master is not old, "the failover")
        time.sleep(2)
        self._gaps.append((synced, time.monotonic()))
        old.client.replicaof("127.0.0.1", self.master.port)

    def lose_tasks(self):
        self.master.client.delete(*(keys.TASKS + lane for lane in keys.LANES))

    def fail_over(self, lag=0.0):
        master = self.master
        (replica,) = (server for server in self._redis.servers if server is not master)
        synced = self._redis.await_replica()
        password = replica.client.config_get("masterauth")["masterauth"]
        if lag:
            replica.client.config_set("masterauth", "wrong")
            master.client.client_kill_filter(_type="replica")
            time.sleep(lag)
        master.kill()
        killed = time.monotonic()
        self._gaps.append((synced, killed))
        replica.client.config_set("masterauth", password)

        self._give_up_after(1000)
        self._redis.revive(master)
        self._give_up_after(_SENTINEL_PATIENCE_MS)
        self.ask("GET", "/readyz")
        self.slowest_failover = max(self.slowest_failover, time.monotonic() - killed)

    def fail_over_to_a_lagging_replica(self):
        self.fail_over(lag=0.3)


def _is_computing(process):
    """A job runs in a thread of its own, so the process's status does not show it."""
    return any(
        psutil.Process(thread.id).status() == psutil.STATUS_RUNNING for thread in process.threads()
    )
