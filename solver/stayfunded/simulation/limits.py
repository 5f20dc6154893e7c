"""How large an adviser's question may be."""

MAX_STRATEGIES = 20
MAX_GLIDE_POINTS = 1441  # one for each month of the longest plan
MAX_PATHS = 10_000_000

# More than these is a percentage that was typed for a fraction.
MAX_MEAN_UNCERTAINTY = 0.2
MAX_SPENDING_MULTIPLE = 10

# Of paths x strategies x periods x assets. It admits the most paths for 100 years, two assets and
# every strategy, and keeps the longest job to minutes.
MAX_SIMULATION_WORK = 40_000_000_000

# Of wealths and weights in a backtest's paths: about 40 MB of JSON.
MAX_BACKTEST_FIGURES = 5_000_000
