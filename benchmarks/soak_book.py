"""A firm that works on its book all through the soak, and checks it against the library.

In each round it imports clients, and then revises their assumptions while it updates, deletes and
reviews some of them.
"""

import contextlib
import json
import sys
import time
from collections import Counter
from functools import lru_cache

import stayfunded
from benchmarks.soak_cluster import PATIENCE_SECONDS

CLIENTS = 120
IMPORTED_AT_ONCE = 70
DATE = "2029-01-01"


def house(mean):
    stock = {"name": "stock", "mean": mean, "volatility": 0.17}
    assets = [stock, {"name": "bond", "mean": 0.01, "volatility": 0}]
    return {"start_date": "2027-01-01", "market": {"assets": assets}}


def own_plan(wealth, years):
    withdrawals = [{"amount": 100, "first_year": 1, "last_year": years}]
    return {"initial_wealth": wealth, "withdrawals": withdrawals}


@lru_cache(4 * CLIENTS)
def right_answer(mean, wealth, years):
    return stayfunded.solve(own_plan(wealth, years) | house(mean))


class Firm:
    def __init__(self, cluster, draw):
        self.verdicts = Counter(dict.fromkeys(("lost", "stuck", "stale", "wrong"), 0))
        self._cluster = cluster
        self._draw = draw
        self._means = []
        self._clients = {}  # by id, the wealth and years of its plan
        self._reviewed = {}  # by id, the balance

    def work_until(self, is_over):
        self._await(self._revise)
        while not is_over():
            self._await(self._importer())
            job_id = self._revise()
            self._meddle()
            self._await(self._revise_again, job_id)
            self._audit()
            self.verdicts["rounds"] += 1

    def _ask(self, method, path, **options):
        """Sent again if a failover may have lost it, as the operations manual says to."""
        return self._cluster.ask_until_replicated(method, path, **options)

    def _await(self, submit, job_id=None):
        """Follow a job to its success. One that fails after three kills is sent again."""
        job_id, deadline = job_id or submit(), time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            reply = self._ask("GET", f"/v1/jobs/{job_id}", headers={"Prefer": "wait=1"})
            if reply.status_code == 404:
                return self._note("lost", job_id)
            job = reply.json()
            if job["status"] == "failed" and "attempts" in job["error"]["detail"]:
                job_id = submit()
            elif job["finished_at"]:
                result = job["result"] or {"refused": 1}
                is_whole = result.get("accepted", IMPORTED_AT_ONCE) == IMPORTED_AT_ONCE
                return self._note(
                    "right" if is_whole and not result.get("refused") else "wrong", job
                )
        return self._note("stuck", job_id)

    def _revise(self):
        self._means.append(round(self._draw.uniform(0.03, 0.08), 5))
        return self._revise_again()

    def _revise_again(self):
        return self._ask("PUT", "/v1/assumptions/house", json=house(self._means[-1])).json()["id"]

    def _new_body(self, client_id):
        self._clients[client_id] = self._draw.randrange(500, 1500), self._draw.randrange(8, 16)
        return {"plan": own_plan(*self._clients[client_id]), "assumptions": ["house"]}

    def _importer(self):
        ids = [f"c{number}" for number in self._draw.sample(range(CLIENTS), IMPORTED_AT_ONCE)]
        file = "\n".join(json.dumps({"id": name, **self._new_body(name)}) for name in ids)
        options = {"content": file, "headers": {"Content-Type": "application/x-ndjson"}}
        return lambda: self._ask("POST", "/v1/imports", **options).json()["id"]

    def _meddle(self):
        updated, deleted, reviewed = self._draw.sample(sorted(self._clients), 3)
        body = self._new_body(updated)

        def put():
            return self._ask("PUT", f"/v1/clients/{updated}", json=body).json()["id"]

        job_id = put()
        self._ask("DELETE", f"/v1/clients/{deleted}")
        del self._clients[deleted]
        self._reviewed.pop(deleted, None)

        wealth = self._draw.randrange(300, 1000)
        review = {"date": DATE, "accounts": [{"client": reviewed, "wealth": wealth}]}
        for _ in range(10):
            (result,) = self._ask("POST", "/v1/reviews", json=review).json()["results"]
            if result.get("error", {}).get("status") != 503:
                break
        self._reviewed[reviewed] = wealth
        self._judge(reviewed, result)
        self._await(put, job_id)

    def _audit(self):
        listed = self._ask("GET", "/v1/clients", params={"limit": 1000}).json()["clients"]
        by_id = {client["id"]: client for client in listed}
        for client_id in self._clients.keys() | by_id.keys():
            if client_id not in by_id:
                self._note("lost", client_id)
            elif client_id not in self._clients:
                self._note("wrong", f"{client_id} is back")
            else:
                self._judge(client_id, by_id[client_id])

    def _judge(self, client_id, given):
        def fits(mean):
            solution = right_answer(mean, *self._clients[client_id])
            chance = solution.success_probability
            if wealth := self._reviewed.get(client_id):
                chance = solution.allocation(date=DATE, wealth=wealth)["success_probability"]
            with contextlib.suppress(KeyError, TypeError):
                is_close = abs(given["success_probability"] - chance) < 1e-9
                return is_close and given["policy_id"] == solution.policy_id
            return False

        if fits(self._means[-1]):
            self._note("right")
        else:
            self._note("stale" if any(map(fits, self._means[-3:])) else "wrong", given)

    def _note(self, verdict, detail=None):
        self.verdicts[verdict] += 1
        if verdict != "right":
            print(verdict, detail, file=sys.stderr)
