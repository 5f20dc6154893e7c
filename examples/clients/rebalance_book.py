"""The nightly rebalance of a whole book: each account's target holdings, by batch look-up.

Usage: python rebalance_book.py BOOK.json [YYYY-MM-DD]

The book is a list of {"account", "policy_id", "start_date", "balance"}. Targets go to standard
output, a line of JSON each. Accounts without one go to standard error, and make the exit status 1.
"""

import json
import sys
from datetime import date
from pathlib import Path
from typing import Any

from solve_and_look_up import call, connect

BATCH_SIZE = 10_000


def years_between(start: date, today: date) -> float:
    """In whole months. Days / 365.25 would put a first anniversary in the year before it."""
    months = 12 * (today.year - start.year) + today.month - start.month
    return (months - (today.day < start.day)) / 12


def query_for(account: Any, today: date) -> dict[str, Any]:
    year = years_between(date.fromisoformat(account["start_date"]), today)
    return {"policy_id": account["policy_id"], "year": year, "wealth": account["balance"]}


def target_for(account: Any, allocation: Any) -> dict[str, Any]:
    weights = allocation["weights"]
    return {
        "account": account["account"],
        "holdings": {asset: round(weights[asset] * account["balance"], 2) for asset in weights},
        "success_probability": allocation["success_probability"],
    }


def main(book_path: str, day: str | None = None) -> int:
    book = json.loads(Path(book_path).read_bytes())
    today = date.fromisoformat(day) if day else date.today()
    status = 0
    with connect() as client:
        for first in range(0, len(book), BATCH_SIZE):
            accounts = book[first : first + BATCH_SIZE]
            queries = [query_for(account, today) for account in accounts]
            reply = call(client, "POST", "/v1/allocations", json={"queries": queries})
            for account, result in zip(accounts, reply["results"], strict=True):
                if "error" in result:
                    print(f"{account['account']}: {result['error']['detail']}", file=sys.stderr)
                    status = 1
                else:
                    print(json.dumps(target_for(account, result)))
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
