"""What is built in: markets, histories, life tables and limits, with their sources."""

from functools import cache

from pydantic import BaseModel, Field

from stayfunded.history.builtin import DEFAULT_HISTORY, SOURCES, builtin_history
from stayfunded.plans import limits
from stayfunded.plans.models.life_tables import DEFAULT_TABLE, TABLE_SOURCES, table_death_rates
from stayfunded.plans.models.market import Market


class BuiltInMarket(BaseModel):
    """A market that is ready for a plan."""

    name: str
    default: bool = Field(description="Whether a plan without a `market` uses it.")
    source: str
    market: Market


class BuiltInHistory(BaseModel):
    """Yearly real returns, for a calibration or a backtest."""

    name: str = Field(description="The value for the option `builtin`.")
    default: bool = Field(description="Whether a request without a history uses it.")
    source: str
    assets: list[str]
    first_year: int
    last_year: int


class LifeTable(BaseModel):
    """The chance of dying within the year, at each age from 0."""

    name: str = Field(description="The value for a life's `table`.")
    default: bool = Field(description="Whether a life without a `table` uses it.")
    source: str
    female: list[float]
    male: list[float]


class PlanLimits(BaseModel):
    """How large a plan may be."""

    max_years: int = limits.MAX_YEARS
    max_age: int = limits.MAX_AGE
    periods_per_year: tuple[int, ...] = limits.PERIODS_PER_YEAR
    max_lives: int = limits.MAX_LIVES
    max_streams: int = Field(limits.MAX_STREAMS, description="Deposits, and again withdrawals.")
    max_goals: int = limits.MAX_GOALS
    max_goals_at_once: int = Field(limits.MAX_GOALS_AT_ONCE, description="Due in one period.")
    max_choices: int = limits.MAX_CHOICES
    max_assets: int = limits.MAX_ASSETS
    max_portfolios: int = limits.MAX_PORTFOLIOS
    max_name_length: int = limits.MAX_NAME_LENGTH
    max_money: float = limits.MAX_MONEY
    max_rate: float = Field(limits.MAX_RATE, description="Of a mean or a growth, either way.")
    max_volatility: float = limits.MAX_VOLATILITY
    max_fee: float = limits.MAX_FEE


class ReferenceData(BaseModel):
    """The built-in markets, histories, life tables and limits."""

    markets: list[BuiltInMarket]
    histories: list[BuiltInHistory]
    life_tables: list[LifeTable]
    limits: PlanLimits


@cache
def reference_data() -> ReferenceData:
    """All that is built in."""
    default_market = BuiltInMarket(
        name="us-stock-and-riskless-bond",
        default=True,
        source="`stock` has the mean and volatility of the S&P Composite's real returns of"
        " 1871-2019, from Robert Shiller's data. `bond` is assumed to keep up with inflation.",
        market=Market().filled(),
    )
    life_tables = [
        LifeTable(
            name=name,
            default=name == DEFAULT_TABLE,
            source=source,
            female=list(table_death_rates(name, "female")),
            male=list(table_death_rates(name, "male")),
        )
        for name, source in TABLE_SOURCES.items()
    ]
    histories = [
        BuiltInHistory(
            name=name,
            default=name == DEFAULT_HISTORY,
            source=source,
            assets=list((history := builtin_history(name)).assets),
            first_year=history.dates[0].year,
            last_year=history.dates[-1].year,
        )
        for name, source in SOURCES.items()
    ]
    return ReferenceData(
        markets=[default_market], histories=histories, life_tables=life_tables, limits=PlanLimits()
    )
