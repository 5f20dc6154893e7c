"""The two tables of deposits in Hayden Brown's "Withdrawal Success Optimization".

    python examples/paper_tables.py

Each cell is the least yearly deposit that pays withdrawals of 1 a year with 95% confidence. Beside
it, in brackets, is the chance of success if that deposit is held wholly in stock.
"""

import stayfunded

CONFIDENCE = 0.95
SAVING_YEARS = (10, 20, 30, 40, 50)
WITHDRAWAL_YEARS = (30, 40, 50, 60, 70)
STARTING_AGES = (20, 30, 40, 50, 60)
ALL_STOCK = {"portfolios": [{"name": "all stock", "weights": {"stock": 1}}]}


def fixed_term_plan(saving_years, withdrawal_years):
    if saving_years + withdrawal_years > 80:  # where the paper's table ends
        return None
    last_year = saving_years + withdrawal_years - 1
    return {
        "deposits": [{"amount": 1, "last_year": saving_years - 1}],
        "withdrawals": [{"amount": 1, "first_year": saving_years, "last_year": last_year}],
    }


def lifetime_plan(saving_years, age):
    if saving_years + age > 70:
        return None
    return {
        "lives": [{"age": age, "sex": "female", "table": "ssa-2017"}],
        "deposits": [{"amount": 1, "last_year": saving_years - 1}],
        "withdrawals": [{"amount": 1, "first_year": saving_years}],
    }


def cell(plan):
    if plan is None:
        return ""
    found = stayfunded.seek_goal({"plan": plan, "solve_for": "deposit", "confidence": CONFIDENCE})
    in_stock = stayfunded.solve({**found.plan.model_dump(), "allocation": ALL_STOCK})
    return f"{found.value:.3f} ({in_stock.success_probability:.3f})"


def print_table(title, columns, plan_of):
    print(f"{title}\n{'Years saved':<12}" + "".join(f"{column:>15}" for column in columns))
    for years in SAVING_YEARS:
        cells = "".join(f"{cell(plan_of(years, column)):>15}" for column in columns)
        print(f"{years:<12}{cells}".rstrip(), flush=True)
    print()


if __name__ == "__main__":
    print_table("By years of withdrawals", WITHDRAWAL_YEARS, fixed_term_plan)
    print_table("Withdrawals for life, by a woman's age now", STARTING_AGES, lifetime_plan)
