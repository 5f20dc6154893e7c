"""The nightly rebalance of a whole book: each account's target holdings, by batch look-up.

Usage: python rebalance_book.py BOOK.json [YYYY-MM-DD]

The book is a list of accounts. Targets go to standard output, a line of JSON each. Accounts
without one go to standard error, and make the exit status 1.
"""

import json
import sys
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, TypeAdapter
from solve_and_look_up import call, connect

BATCH_SIZE = 10_000


class Account(BaseModel, allow_inf_nan=False):
    account: str
    policy_id: str
    start_date: date
    balance: float
    inflation: float = Field(gt=-1)  # the rise in prices since the start date: 0.25 for 25%
    alive: str | None = None  # the one survivor of a couple
    current: str | None = None  # the listed portfolio that is held

    def query(self, today: date) -> dict[str, Any]:
        # A plan that has its own `start_date` can be asked by `date`; this serves those without.
        # Whole months, since days / 365.25 would put a first anniversary in the year before it.
        start = self.start_date
        months = 12 * (today.year - start.year) + today.month - start.month
        months -= today.day < start.day
        return {
            "policy_id": self.policy_id,
            "year": months / 12,
            "wealth": self.balance,
            "price_level": 1 + self.inflation,
            **self.model_dump(include={"alive", "current"}, exclude_none=True),
        }

    def target(self, allocation: Any) -> dict[str, Any]:
        weights = allocation["weights"]
        target: dict[str, Any] = {"account": self.account}
        if allocation["pay"]:  # the weights are for what these goals leave
            target |= {"pay": allocation["pay"], "weights": weights}
        else:
            target["holdings"] = {
                asset: round(weights[asset] * self.balance, 2) for asset in weights
            }
        if allocation["portfolio"]:
            target["portfolio"] = allocation["portfolio"]
        return target | {"success_probability": allocation["success_probability"]}


def main(book_path: str, day: str | None = None) -> int:
    try:
        today = date.fromisoformat(day) if day else date.today()
        book = TypeAdapter(list[Account]).validate_python(json.loads(Path(book_path).read_bytes()))
    except (OSError, ValueError) as error:
        sys.exit(f"Nothing was rebalanced: {error}")
    status = 0
    with connect() as client:
        for first in range(0, len(book), BATCH_SIZE):
            accounts = book[first : first + BATCH_SIZE]
            queries = [account.query(today) for account in accounts]
            reply = call(client, "POST", "/v1/allocations", json={"queries": queries})
            for account, result in zip(accounts, reply["results"], strict=True):
                if "error" in result:
                    print(f"{account.account}: {result['error']['detail']}", file=sys.stderr)
                    status = 1
                else:
                    print(json.dumps(account.target(result)))
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
