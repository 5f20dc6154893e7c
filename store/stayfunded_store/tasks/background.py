"""Publishes the API's tasks from a thread, which is replaced if it stops making progress."""

import asyncio
import contextlib
import ctypes
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from queue import SimpleQueue

from stayfunded_store.address import Address
from stayfunded_store.errors import StoreError
from stayfunded_store.logs import describe, log
from stayfunded_store.server.connections import TIMEOUT_SECONDS
from stayfunded_store.tasks.broker import Publisher, Task

# Connecting and sending each have a timeout, so a task that takes longer than both is stuck.
_STUCK_SECONDS = 2.5 * TIMEOUT_SECONDS


class _PublishingThread(threading.Thread):
    """Celery's publishing blocks. One thread keeps it off the loop, and tasks in their order."""

    def __init__(self, address: Address) -> None:
        super().__init__(name="publisher", daemon=True)
        self.publisher = Publisher(address)
        self._tasks: SimpleQueue[tuple[Task, Future[None]] | None] = SimpleQueue()
        self.start()

    def publish(self, task: Task) -> Future[None]:
        done: Future[None] = Future()
        done.set_running_or_notify_cancel()
        self._tasks.put((task, done))
        return done

    def finish(self) -> None:
        self._tasks.put(None)

    def abort(self) -> None:
        """End it at its next line of Python. If it is spinning, it would slow every request."""
        self.finish()
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(self.ident or 0), ctypes.py_object(SystemExit)
        )

    def run(self) -> None:
        with contextlib.suppress(SystemExit), contextlib.closing(self.publisher):
            for task, done in iter(self._tasks.get, None):
                try:
                    self.publisher.publish(task)
                except Exception as error:
                    done.set_exception(error)
                else:
                    done.set_result(None)


class BackgroundPublisher:
    """No request waits for its task to be published: the job is safe in its record."""

    def __init__(self, address: Address, on_failure: Callable[[Task], Awaitable[None]]) -> None:
        self._address = address
        self._on_failure = on_failure
        self._thread = _PublishingThread(address)
        self._turn = asyncio.Lock()  # first come, first served
        self._pending: set[asyncio.Task[None]] = set()

    def publish(self, task: Task) -> None:
        publishing = asyncio.create_task(self._publish(task))
        self._pending.add(publishing)
        publishing.add_done_callback(self._pending.discard)

    def reconnect(self) -> None:
        self._thread.publisher.reconnect()

    async def close(self) -> None:
        if self._pending:
            await asyncio.wait(self._pending, timeout=TIMEOUT_SECONDS)
        for publishing in self._pending:
            publishing.cancel()
        self._thread.finish()
        await asyncio.to_thread(self._thread.join, TIMEOUT_SECONDS)

    async def _publish(self, task: Task) -> None:
        async with self._turn:
            try:
                async with asyncio.timeout(_STUCK_SECONDS):
                    await asyncio.wrap_future(self._thread.publish(task))
                return
            except TimeoutError:
                log("error", "publisher_stuck", job_id=task.job_id)
                self._thread.abort()
                self._thread = _PublishingThread(self._address)
            except StoreError:
                pass
            except Exception as error:
                log("error", "publisher_crashed", job_id=task.job_id, **describe(error))
        with contextlib.suppress(StoreError):
            await self._on_failure(task)
