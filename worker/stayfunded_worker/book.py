"""Solving clients: one that has been put, and a part of an import or of a revision.

Each reads the clients as they are, and gives changes that hold only if they still are so. If one
has changed meanwhile, the runner asks again, and only that client is solved a second time.
"""

import contextlib
import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import orjson

from stayfunded.errors import ComputationError, InputError, Mistake
from stayfunded.model.problem import Problem
from stayfunded.plans.terms import Terms
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded.policy.table import Table
from stayfunded.progress import Progress
from stayfunded_store.book.assumptions import StoredAssumptions
from stayfunded_store.book.clients import BookView, ClientChange, ClientRecord
from stayfunded_store.book.imports import Row, RowReader, unpack_rows
from stayfunded_store.book.models import ClientBody
from stayfunded_store.book.reports import PartReport
from stayfunded_store.cache.placement import Placement
from stayfunded_store.cache.slices import Slice, cut_slice
from stayfunded_store.errors import failure_of
from stayfunded_store.records import Claim, Success
from stayfunded_store.worker_store import WorkerStore
from stayfunded_worker.table_cache import TableCache
from stayfunded_worker.table_parts import FIRST_YEAR, TablePart, is_very_large

_Query = dict[str, Any]


class ClientSolver:
    """For one attempt at a job."""

    def __init__(
        self, claim: Claim, store: WorkerStore, tables: TableCache, progress: Progress
    ) -> None:
        self._claim = claim
        self._store = store
        self._tables = tables
        self._progress = progress
        self._outcomes: dict[tuple[object, ...], tuple[float, bytes]] = {}

    def put_client(self, success: Success, problem: Problem, terms: Terms) -> Success:
        """Add the client's chance to its policy's job, unless it has another plan by now."""
        view = self._store.clients(self._claim.tenant, [self._claim.client or ""])
        record = view.clients.get(self._claim.client or "")
        if not record or view.is_outdated(record) or not success.policy:
            return success
        if not record.policy_id or not success.policy[0].endswith(record.policy_id):
            return success
        chance, kept = self._outcome(problem, terms, record, self._tables.solve_part)
        change = replace(view.planned(record.id), chance=chance, slice=kept)
        return replace(success, changes=[change])

    def import_rows(self) -> Success:
        reader, report = RowReader.from_json(self._claim.request), PartReport()
        readable: list[tuple[Row, str, ClientBody]] = []
        for row in unpack_rows(self._claim.rows or b""):
            try:
                readable.append((row, row.id or "", reader.read(row)))
            except InputError as error:
                report.refuse(reader.refusal(row, error.errors))
        view = self._store.clients(
            self._claim.tenant,
            [client_id for _, client_id, _ in readable],
            {name for _, _, body in readable for name in body.assumptions},
        )
        changes = []
        for row, client_id, body in readable:
            try:
                changes.append(self._solved(view.planned(client_id, body), view))
                report.accepted += 1
            except InputError as error:
                report.refuse(reader.refusal(row, error.errors))
            except ComputationError as error:
                report.refuse(reader.refusal(row, [Mistake("/plan", str(error))]))
        return Success(changes=changes, report=report)

    def revise_clients(self) -> Success:
        view = self._store.clients(self._claim.tenant, (self._claim.rows or b"").decode().split())
        if dry_run := orjson.loads(self._claim.request):
            name, digest, body = dry_run
            view.assumptions[name] = StoredAssumptions(name, 0, digest, body.encode())
        report = PartReport()
        unsettled = [record for record in view.clients.values() if not view.is_settled(record)]
        changes = [self._revised(record, view, report) for record in unsettled]
        if dry_run:
            changes = [ClientChange(change.id, change.stamp) for change in changes]
        return Success(changes=changes, report=report)

    def _revised(self, record: ClientRecord, view: BookView, report: PartReport) -> ClientChange:
        try:
            change = self._solved(view.planned(record.id), view)
        except (InputError, ComputationError) as error:
            report.refuse({"id": record.id, "detail": str(error)})
            return view.refused(record, failure_of(error))
        if change.chance is not None:
            report.accepted += 1
            if record.chance is not None:
                report.compare(record.id, record.chance, change.chance)
        return change

    def _solved(self, change: ClientChange, view: BookView) -> ClientChange:
        """With a chance and a slice, unless the client already has the chance of that plan."""
        self._progress(0.0)  # which stops the work if the job has been canceled
        record = view.clients.get(change.id)
        if not change.plan or (record and record.chance_for == change.policy_id):
            return change
        key = change.policy_id, record and record.stored_review
        if key not in self._outcomes:
            self._outcomes[key] = self._outcome(
                *translate(change.plan), record, self._tables.solve_once
            )
        chance, kept = self._outcomes[key]
        return replace(change, chance=chance, slice=kept)

    def _outcome(
        self,
        problem: Problem,
        terms: Terms,
        record: ClientRecord | None,
        solve: Callable[[Problem, Progress, TablePart], Table],
    ) -> tuple[float, bytes]:
        today, reviewed = {"date": dt.date.today().isoformat()}, _last_review(terms, record)
        part = FIRST_YEAR
        if is_very_large(problem):
            empty = Slice.empty(problem, terms, self._claim.tenant)
            places = [empty.place_of([query]) for query in (today, reviewed) if query]
            part = TablePart(part.years | {place.year for place in places if place})
        policy = Policy(solve(problem, self._progress, part), terms)
        return _chance_and_slice(policy, self._tables.key_of(problem), today, reviewed)


def _last_review(terms: Terms, record: ClientRecord | None) -> _Query | None:
    """Its look-up, unless the plan has another start by now."""
    start = terms.start_date.isoformat() if terms.start_date else None
    review = record.review if record else None
    return review.query if review and review.start_date == start else None


def _chance_and_slice(
    policy: Policy, table_key: str, today: _Query, reviewed: _Query | None
) -> tuple[float, bytes]:
    """The chance at the last review or else at the start, and a slice for the next review."""
    chance, query = policy.now()["success_probability"], today
    if reviewed:
        with contextlib.suppress(InputError):  # as when its portfolio is no longer listed
            chance, query = policy.allocation(**reviewed)["success_probability"], reviewed

    data = cut_slice(policy, table_key)
    first = Slice.from_bytes(data)
    if first and (place := first.place_of([query])) and place.year > 0:
        held = place.held or policy.terms.held
        data = cut_slice(policy, table_key, Placement(place._replace(held=held)))
    return chance, data
