"""Publishes the API's tasks from a thread, which is replaced if it stops making progress."""

import asyncio
import contextlib
import ctypes
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from queue import SimpleQueue

from stayfunded_worker.address import Address
from stayfunded_worker.logs import describe, log
from stayfunded_worker.store.broker import Call, Caller
from stayfunded_worker.store.connections import TIMEOUT_SECONDS
from stayfunded_worker.store.errors import StoreError

# Connecting and sending each have a timeout, so a task that takes longer than both is stuck.
_STUCK_SECONDS = 2.5 * TIMEOUT_SECONDS


class _PublishingThread(threading.Thread):
    """Celery's publishing blocks. One thread keeps it off the loop, and tasks in their order."""

    def __init__(self, address: Address) -> None:
        super().__init__(name="publisher", daemon=True)
        self.caller = Caller(address)
        self._calls: SimpleQueue[tuple[Call, Future[None]] | None] = SimpleQueue()
        self.start()

    def publish(self, call: Call) -> Future[None]:
        done: Future[None] = Future()
        done.set_running_or_notify_cancel()
        self._calls.put((call, done))
        return done

    def finish(self) -> None:
        self._calls.put(None)

    def abort(self) -> None:
        """End it at its next line of Python. If it is spinning, it would slow every request."""
        self.finish()
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(self.ident or 0), ctypes.py_object(SystemExit)
        )

    def run(self) -> None:
        with contextlib.suppress(SystemExit), contextlib.closing(self.caller):
            for call, done in iter(self._calls.get, None):
                try:
                    self.caller.publish(call)
                except Exception as error:
                    done.set_exception(error)
                else:
                    done.set_result(None)


class BackgroundPublisher:
    """No request waits for its task to be published: the job is safe in its record."""

    def __init__(self, address: Address, on_failure: Callable[[Call], Awaitable[None]]) -> None:
        self._address = address
        self._on_failure = on_failure
        self._thread = _PublishingThread(address)
        self._turn = asyncio.Lock()  # first come, first served
        self._pending: set[asyncio.Task[None]] = set()

    def publish(self, call: Call) -> None:
        task = asyncio.create_task(self._publish(call))
        self._pending.add(task)
        task.add_done_callback(self._pending.discard)

    def reconnect(self) -> None:
        self._thread.caller.reconnect()

    async def close(self) -> None:
        if self._pending:
            await asyncio.wait(self._pending, timeout=TIMEOUT_SECONDS)
        for task in self._pending:
            task.cancel()
        self._thread.finish()
        await asyncio.to_thread(self._thread.join, TIMEOUT_SECONDS)

    async def _publish(self, call: Call) -> None:
        async with self._turn:
            try:
                async with asyncio.timeout(_STUCK_SECONDS):
                    await asyncio.wrap_future(self._thread.publish(call))
                return
            except TimeoutError:
                log("error", "publisher_stuck", job_id=call.job_id)
                self._thread.abort()
                self._thread = _PublishingThread(self._address)
            except StoreError:
                pass
            except Exception as error:
                log("error", "publisher_crashed", job_id=call.job_id, **describe(error))
        with contextlib.suppress(StoreError):
            await self._on_failure(call)
