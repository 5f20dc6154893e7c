"""The book as the API uses it. Every call is for one tenant."""

import uuid
from collections.abc import Iterable, Sequence
from typing import Any

import orjson

from stayfunded_store.api_store import ApiStore, accepted_job, job_arguments
from stayfunded_store.book.assumptions import StoredAssumptions
from stayfunded_store.book.clients import BookView, ClientChange, ClientRecord, Review
from stayfunded_store.errors import StoreError
from stayfunded_store.records import Job, Owner, Submission
from stayfunded_store.server.scripts import Argument, Mode, change_arguments
from stayfunded_store.submissions import fingerprint_of


class BookStore:
    def __init__(self, store: ApiStore, tenant: str) -> None:
        self._store = store
        self.tenant = tenant

    async def clients(
        self, ids: Iterable[str], names: Iterable[str] = (), *, in_full: bool = True
    ) -> BookView:
        """Those of some clients that exist, with their assumptions and those that are named."""
        wanted = {"ids": " ".join(ids), "names": " ".join(names), "in_full": "1" * in_full or None}
        reply = await self._run("read_clients", Mode.READ, **wanted)
        return BookView.from_reply(reply, self._store.max_plan_size)

    async def earlier_client(self, client_id: str, version: int) -> tuple[bytes | None, str | None]:
        """What was put as an earlier version, and the last policy that it had."""
        reply = await self._run("read_earlier_client", Mode.READ, id=client_id, version=version)
        return reply[0], reply[1] and reply[1].decode()

    async def page_of_clients(
        self, after: str, limit: int, **filters: Argument | None
    ) -> tuple[BookView, str | None]:
        """With the `after` of the next page. The filters are `below`, `assumptions` and `tag`."""
        last, view = await self._run("list_clients", Mode.READ, after=after, limit=limit, **filters)
        return BookView.from_reply(view, self._store.max_plan_size), last and last.decode()

    async def count_clients(self, chances: Sequence[float]) -> tuple[int, list[int]]:
        """How many there are, and how many have a last known chance below each of these."""
        total, below = await self._run("count_clients", Mode.READ, chances=orjson.dumps(chances))
        return total, list(below)

    async def change_clients(self, changes: Sequence[ClientChange]) -> None:
        """Make each change that still applies."""
        await self._run("change_clients", Mode.WRITE, **change_arguments(changes))

    async def remember_reviews(self, reviews: Sequence[tuple[ClientRecord, Review]]) -> list[int]:
        """Gives the places of those whose client has had another plan since it was read."""
        rows = [
            [
                *(client.id, client.version, client.basis, client.policy_id),
                repr(float(review.result["success_probability"])),
                orjson.dumps(tuple(review)).decode(),
            ]
            for client, review in reviews
        ]
        return list(await self._run("remember_reviews", Mode.WRITE, reviews=orjson.dumps(rows)))

    async def delete_client(self, client_id: str) -> bool:
        return bool(await self._run("delete_client", Mode.WRITE, id=client_id))

    async def assumptions(self, name: str, version: int | None) -> StoredAssumptions | None:
        reply = await self._run("read_assumptions", Mode.READ, name=name, version=version)
        return StoredAssumptions.from_reply(reply) if reply else None

    async def all_assumptions(self) -> list[StoredAssumptions]:
        reply = await self._run("list_assumptions", Mode.READ)
        return [StoredAssumptions.from_reply(each) for each in reply]

    async def delete_assumptions(self, name: str) -> tuple[bool, int]:
        """Whether there were any, and how many clients use them. If any do, they stay."""
        existed, users = await self._run("delete_assumptions", Mode.WRITE, name=name)
        return bool(existed), users

    async def revise(self, new: StoredAssumptions, request_id: str, *, dry_run: bool) -> Job:
        # A dry run carries the assumptions with it. A real one reads them as each part begins.
        request = orjson.dumps([new.name, new.digest, new.body.decode()] if dry_run else None)
        fingerprint = fingerprint_of("revision", self.tenant, new.name, new.body.decode(), dry_run)
        submission = Submission("revision", "bulk", fingerprint, None, request, Owner(self.tenant))
        named = job_arguments(submission, request_id)
        named.update(name=new.name, digest=new.digest, body=new.body, dry_run=int(dry_run) or None)
        return accepted_job(await self._store.run("revise", Mode.ADD, **named))

    async def _run(self, operation: str, mode: Mode, /, **named: Argument | None) -> Any:
        return await self._store.run(operation, mode, tenant=self.tenant, **named)


class Upload:
    """An import's rows on their way to Redis. They are worked on only once all have arrived."""

    def __init__(self, store: ApiStore, tenant: str) -> None:
        self._store = store
        self._tenant = tenant
        self._id = uuid.uuid4().hex
        self._parts = 0

    async def add(self, parts: Sequence[bytes]) -> None:
        rows = {f"rows{offset}": part for offset, part in enumerate(parts)}
        await self._store.run(
            "upload", Mode.ADD, id=self._id, first=self._parts, count=len(parts), **rows
        )
        self._parts += len(parts)

    async def start(self, request: bytes, file_hash: str, request_id: str) -> Job:
        """The import's job, which is an equal file's if that is still being imported."""
        fingerprint = fingerprint_of("import", self._tenant, request.decode(), file_hash)
        submission = Submission("import", "bulk", fingerprint, None, request, Owner(self._tenant))
        named = job_arguments(submission, request_id)
        named.update(id=self._id, parts=self._parts)
        reply = await self._store.run("start_import", Mode.ADD, **named)
        if reply == b"incomplete":
            raise StoreError("Redis lost some of the file, as in a failover. Send it again.")
        return accepted_job(reply)

    async def drop_if_unused(self) -> None:
        await self._store.run("drop_upload", id=self._id)
