"""Whether policies still exist, asked of Redis for many look-ups at a time."""

import asyncio

from stayfunded_store.api_store import ApiStore


class ExistenceCheck:
    """A delete through any API process must show at once, so memory alone cannot answer.

    One question is in flight at a time. Look-ups that arrive meanwhile share the next, which is
    sent after each of them began, so no answer is ever stale.
    """

    def __init__(self, store: ApiStore) -> None:
        self._store = store
        self._waiting: list[tuple[str, asyncio.Future[bool]]] = []
        self._asking: asyncio.Task[None] | None = None

    def exists(self, policy_key: str) -> asyncio.Future[bool]:
        answer: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting.append((policy_key, answer))
        if self._asking is None:
            self._asking = asyncio.create_task(self._ask())
        return answer

    async def _ask(self) -> None:
        asked: list[tuple[str, asyncio.Future[bool]]] = []
        try:
            while self._waiting:
                asked, self._waiting = self._waiting, []
                absent = await self._store.absent_policies(list({name for name, _ in asked}))
                for policy_key, answer in asked:
                    if not answer.done():
                        answer.set_result(policy_key not in absent)
        except Exception as error:
            # Those still to be asked fail too, rather than sit through a second timeout.
            asked, self._waiting = asked + self._waiting, []
            for _, answer in asked:
                if not answer.done():
                    answer.set_exception(error)
        finally:
            self._asking = None
