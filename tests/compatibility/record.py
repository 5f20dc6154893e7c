"""Records this version's promises: python -m tests.compatibility.record

Run it for each release. It never overwrites a version's folder, because users hold that data.
"""

import json
import sys
import tempfile
from pathlib import Path

from stayfunded_store.settings import Settings
from stayfunded_store.submissions import RELEASE
from stayfunded_store.worker_store import WorkerStore
from tests import services
from tests.compatibility import snapshots

EXAMPLES = Path(__file__).parents[2] / "examples" / "plans"
BOOK = EXAMPLES.with_name("book")

# With the examples, these use every field of a plan.
PLANS = [
    {
        "label": "Zoë's café",
        "initial_wealth": 1234.56,
        "periods_per_year": 4,
        "years": 1.5,
        "cash_flows": [0, -300.5, 25, -700],
        "target_wealth": 400,
        "market": {"distribution": "student_t", "degrees_of_freedom": 5, "fee": 0.004},
    },
    {
        "initial_wealth": 30,
        "lives": [{"age": 90, "death_rates": [0.15, 0.2, 0.3, 0.5, 1]}],
        "deposits": [{"amount": 3, "age": 92}],
        "withdrawals": [{"amount": 10, "first_age": 91, "last_age": 94}],
        "market": {
            "distribution": "lognormal",
            "assets": [
                {"name": "shares", "mean": [0.02, 0.06], "volatility": [0.25, 0.15]},
                {"name": "cash", "mean": -0.005, "volatility": 0},
            ],
        },
    },
    {
        "initial_wealth": 9,
        "lives": [{"age": 85, "sex": "Female", "table": "ssa-2017"}],
        "withdrawals": [{"amount": 1, "first_year": 1}],
    },
    {
        "start_date": "2027-03-01",
        "initial_wealth": 150,
        "periods_per_year": 4,
        "years": 8,
        "tax_rate": 0.1,
        "essentials_confidence": 0.7,
        "lives": [
            {"name": "one", "birth_date": "1945-06-14", "sex": "male", "improvement": 0.01},
            {"name": "two", "age": 79, "sex": "female"},
        ],
        "deposits": [
            {"amount": 6, "life": "one", "first_date": "2020-01-01", "survivor_share": 0.5},
            {"amount": 4, "first_year": 2, "growth": -0.02, "growth_from": "first_payment"},
        ],
        "withdrawals": [{"amount": 24, "survivor_share": 0.7}, {"amount": 5, "date": "2029-06-01"}],
        "goals": [{"name": "trip", "amount": 4, "last_date": "2030-12-31", "importance": 0.05}],
        "allocation": {
            "portfolios": [
                {"name": "calm", "weights": {"stock": 0.2, "bond": 0.8}},
                {"name": "even", "weights": {"stock": 0.5, "bond": 0.5}},
                {"name": "bold", "weights": {"stock": 0.9, "bond": 0.1}},
            ],
            "limits": {"stock": {"max": [1, 1, 0.6]}},
            "current": "bold",
            "max_step": 1,
            "reviews_per_year": 2,
            "trading_cost": 0.002,
        },
    },
    {
        "start_date": "2027-01-01",
        "initial_wealth": 60,
        "years": 10,
        "tax_rate": 0.2,
        "target_wealth": 5,
        "target_importance": 0.1,
        "shortfall_weight": 0.5,
        "track_survivors": True,
        "lives": [
            {"age": 80, "sex": "male", "improvement": 0.01, "improvement_from": -6},
            {
                "age": 81,
                "death_rates": [0.04 * 1.1**n for n in range(30)],
                "death_rates_from_age": 80,
            },
        ],
        "deposits": [{"amount": 4, "after_tax": True}],
        "withdrawals": [{"name": "living", "amount": 10}],
        "choices": [
            {"name": "downsize", "proceeds": [20, 18], "reluctance": 0.1},
            {"name": "cut back", "replaces": ["living"], "withdrawals": [{"amount": 8}]},
        ],
        "allocation": {
            "portfolios": [
                {"name": "calm", "weights": {"stock": 0.2, "bond": 0.8}},
                {"name": "even", "weights": {"stock": 0.5, "bond": 0.5}},
            ],
            "current": "even",
            "max_step_up": 0,
        },
    },
]


def questions(label):
    """A small request of each kind, by route."""
    stream = {"amount": 10, "first_year": 1, "last_year": 3}
    plan = {"label": label, "initial_wealth": 27, "withdrawals": [stream]}
    mix = {"stock": 0.6, "bond": 0.4}
    strategies = [
        {"kind": "optimal"},
        {"kind": "fixed", "weights": mix},
        {"kind": "glide_path", "points": [{"year": 0, "weights": mix}]},
        {"kind": "adaptive_spending", "confidence": 0.9},
    ]
    history = {"year": list(range(2001, 2007)), "stock": [-0.13, -0.23, 0.26, 0.07, 0.01, 0.13]}
    return {
        "/v1/policies": plan,
        "/v1/simulations": {"plan": plan, "strategies": strategies, "paths": 100, "seed": 7},
        "/v1/goal-seeks": {"plan": plan, "solve_for": "withdrawal", "confidence": 0.9},
        "/v1/backtests": {"plan": plan, "history": history},
        "/v1/guarantees": {"plan": plan, "death_benefit": 2},
    }


def fill_book(client):
    """Gives each client as it was read, after an import, a review and a second version."""
    for name in ("house", "prices"):
        client.revise(name, json.loads((BOOK / f"{name}.json").read_bytes()))
    client.ended(client.send_import((BOOK / "clients.csv").read_bytes()))
    client.review("2027-07-01", [{"client": "1042", "wealth": 968000}])
    changed = json.loads((BOOK / "1043.json").read_bytes())
    client.put_client("1043", changed["plan"], *changed["assumptions"])
    return [client.read_client(each["id"]) for each in client.listed("clients")]


def fill(redis, client):
    """Leave jobs of every kind and status in the store. Gives what clients were told."""
    plans = [json.loads(path.read_bytes()) for path in sorted(EXAMPLES.glob("*.json"))] + PLANS
    with services.worker(redis.url):
        solved = [client.finish(client.submit("/v1/policies", plan)) for plan in plans]
        jobs = [client.finish(client.submit(*each)) for each in questions("finished").items()]
        clients = fill_book(client)
    assert all(job["status"] == "succeeded" for job in solved + jobs)

    # With no worker left, a job stays however it is put.
    store = WorkerStore(Settings(redis_url=redis.url), "gone")
    failed, running, canceled = (
        client.submit("/v1/guarantees", questions(label)["/v1/guarantees"])["id"]
        for label in ("failed", "running", "canceled")
    )
    store.fail(store.claim("advice").id, {"status": 504, "detail": "Out of time."}, {})
    store.claim("advice")
    store.close()
    client.delete(f"/v1/jobs/{canceled}")
    jobs += map(client.job, (failed, running, canceled))
    unsolved = questions("queued")
    unsolved["/v1/policies"] = {"initial_wealth": 8, "target_wealth": 10, "years": 5}
    jobs += [client.submit(*each) for each in unsolved.items()]

    policies = [{"plan": plan, **job["result"]} for plan, job in zip(plans, solved, strict=True)]
    return {"policies": policies, "jobs": jobs, "clients": clients}


def main():
    folder = snapshots.FOLDER / RELEASE
    if folder.exists():
        sys.exit(f"{RELEASE} is recorded. Only if it was never released, delete {folder} first.")
    with (
        tempfile.TemporaryDirectory() as data,
        services.RedisServer(data) as redis,
        services.api(redis.url) as api,
    ):
        files = {
            "openapi": api.client.get("/openapi.json").json(),
            "replies": fill(redis, api.client),
            "store": snapshots.dump(redis.client),
        }
    folder.mkdir()
    for name, content in files.items():
        text = json.dumps(content, indent=1, ensure_ascii=False)
        (folder / f"{name}.json").write_text(text + "\n", "utf-8")
    print(f"Recorded {folder}")


if __name__ == "__main__":
    main()
