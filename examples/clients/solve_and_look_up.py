"""Submit a plan, wait for its policy, then look up what to hold ten years on.

Usage: python solve_and_look_up.py
Set STAYFUNDED_URL if the service is not local, and STAYFUNDED_API_KEY if it needs one.
"""

import os
import sys
import time
from typing import Any

import httpx

PLAN = {
    "label": "account-1042",
    "initial_wealth": 1_200_000,
    "withdrawals": [{"amount": 40_000, "first_year": 1, "last_year": 50}],
}


def connect() -> httpx.Client:
    key = os.environ.get("STAYFUNDED_API_KEY")
    return httpx.Client(
        base_url=os.environ.get("STAYFUNDED_URL", "http://127.0.0.1:8000"),
        headers={"Authorization": f"Bearer {key}"} if key else {},
        timeout=60,  # longer than any `Prefer: wait`
    )


def call(client: httpx.Client, method: str, path: str, **options: Any) -> Any:
    """The reply's JSON. Every request here is safe to repeat while the service is busy."""
    response = client.request(method, path, **options)
    for _ in range(5):
        if response.status_code not in (429, 503):
            break
        time.sleep(int(response.headers.get("Retry-After", 2)))
        response = client.request(method, path, **options)
    if response.is_error:
        sys.exit(f"{method} {path} gave {response.status_code}: {response.text}")
    return response.json()


def run_job(client: httpx.Client, path: str, body: object) -> Any:
    """The result of any kind of job. The service holds each reply until it ends, or for 20 s."""
    wait = {"Prefer": "wait=20"}
    job = call(client, "POST", path, json=body, headers=wait)
    while job["status"] in ("queued", "running"):
        job = call(client, "GET", f"/v1/jobs/{job['id']}", headers=wait)
    if job["status"] != "succeeded":
        sys.exit(f"The job ended as {job['status']}: {job['error']}")
    return job["result"]


def describe(allocation: Any) -> str:
    mix = ", ".join(f"{share:.1%} {asset}" for asset, share in allocation["weights"].items())
    return f"hold {mix}. Chance of success: {allocation['success_probability']:.1%}"


def main() -> None:
    with connect() as client:
        policy = run_job(client, "/v1/policies", PLAN)
        print(f"Policy {policy['policy_id']}")
        print(f"Now: {describe(policy)}")

        path = f"/v1/policies/{policy['policy_id']}/allocation"
        later = call(client, "GET", path, params={"year": 10, "wealth": 900_000})
        print(f"In year 10, with 900,000: {describe(later)}")


if __name__ == "__main__":
    main()
