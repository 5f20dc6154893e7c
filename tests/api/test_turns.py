"""A batch shares the event loop by time, whatever its queries cost."""

import asyncio
import time
from types import SimpleNamespace

from stayfunded_api.batch import answer_batch


class SlowPolicy:
    terms, periods, at_period = SimpleNamespace(periods_per_year=1), 10, None
    restrains_moves = False

    def allocation(self, **query):
        time.sleep(0.003)  # longer than a turn
        return query

    async def read_many(self, readers, request_id, by_batch):
        for reader in readers.values():
            await reader.read(self)
        return {}


def test_others_get_a_turn_after_each_slow_look_up():
    async def turns_during_a_batch():
        queries = [{"policy_id": "a", "year": 1, "wealth": 1, "confidence": 0.9} for _ in range(20)]
        batch, turns = asyncio.create_task(answer_batch(queries, SlowPolicy(), "request")), 0
        while not batch.done():
            turns += 1
            await asyncio.sleep(0)
        assert len(batch.result()) == 20
        return turns

    assert asyncio.run(turns_during_a_batch()) >= 20
