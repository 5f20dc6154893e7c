"""How large a plan may be."""

MAX_YEARS = 120
MAX_AGE = 120  # every life ends here
PERIODS_PER_YEAR = (1, 2, 4, 12)
MAX_CASH_FLOWS = MAX_YEARS * max(PERIODS_PER_YEAR) + 1  # one for now, one for each period's end
MAX_STREAMS = 500  # of deposits, and again of withdrawals
MAX_GOALS = 20
MAX_GOALS_AT_ONCE = 6  # the policy weighs subsets of those that are due together
MAX_CHOICES = 10
MAX_CHOICE_STREAMS = 20  # of one choice's deposits, and again of its withdrawals
MAX_LIVES = 2
MAX_ASSETS = 32
MAX_PORTFOLIOS = 100
MAX_GROUPS = 32
MAX_NAME_LENGTH = 200

# Choices may make a table as large as the largest plan without them has.
MAX_CURVES = MAX_YEARS * max(PERIODS_PER_YEAR) * (1 + MAX_LIVES) * (1 + MAX_PORTFOLIOS)

# Wide enough for any currency, and narrow enough that no ratio of two amounts overflows.
MIN_MONEY = 1e-9
MAX_MONEY = 1e15

# Of a mean or a growth rate, either way. From here on it is a percentage or a gross rate.
MAX_RATE = 0.9
MAX_VOLATILITY = 1.0
MAX_FEE = 0.2  # so that 0.25, written for 0.25%, is caught
MAX_IMPROVEMENT = 0.2  # likewise
MAX_TAX_RATE = 0.9
MAX_TRADING_COST = 0.9

# Far apart enough for any ranking of goals against each other and against success.
MIN_IMPORTANCE = 1e-9
MAX_IMPORTANCE = 1e6

MAX_MISTAKES = 50  # reported in one error
