"""Sharing the event loop between long work and other requests."""

import asyncio
from time import perf_counter

# A look-up needs some six turns of the loop, and should be answered well within 50 ms.
_TURN_SECONDS = 0.002


class Turn:
    """A loop's hold on the event loop: `if turn.is_over(): await turn.give_way()`."""

    __slots__ = ("_end",)

    def __init__(self) -> None:
        self._end = perf_counter() + _TURN_SECONDS

    def is_over(self) -> bool:
        return perf_counter() > self._end

    async def give_way(self) -> None:
        await asyncio.sleep(0)
        self._end = perf_counter() + _TURN_SECONDS
