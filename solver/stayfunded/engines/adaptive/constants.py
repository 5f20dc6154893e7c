"""Every number that tunes the adaptive engine.

`python -m benchmarks.accuracy` measures the effect of a change. "Tolerance" means
`Accuracy.tolerance`, and a "risk" is a distance along the menu from its safest mix.
"""

# ---- Accuracy (solve.py)

# An interval is halved once more after it meets this, which cuts its error about sixteenfold.
TOLERANCE = 4e-5
# Errors add up over periods, so beyond the usual number the tolerance shrinks by this power of it.
# Deaths put jumps in every period's curve, and the errors beside those cancel less.
USUAL_PERIODS = 70
TIGHTENING, TIGHTENING_WITH_DEATHS = 0.3, 1.4
FEW_DEATHS = 5e-4  # as a chance over all the periods. Their jumps then need no more care
# See `Effort` and `Accuracy`. With deaths, local minima come and go quickly, and at any scale.
SCAN_DROP, SCAN_DROP_WITH_DEATHS = 0.4, 0.025
SMALL_RISK, SMALL_RISK_WITH_DEATHS = 1e-6, 0.01
# Within single precision. Only a flow some 1e-28 of the largest makes a steeper curve.
STEEPEST = 1e38
CHUNK_NODES = 20_000  # between two reports of progress: some tens of milliseconds of work
MOST_NODES = 2**15 - 2  # of one period: far more than any has been seen to need

# ---- Expectations (required_wealth.py, expectation.py)

# A four-point rule's error for each unit of roughness, on a cell one standard deviation wide: the
# normal CDF's greatest fourth derivative, over 2^4 * 7!!.
ROUGHNESS_ERROR = 0.55 / (2**4 * 7 * 5 * 3)
MOST_BULGE = 2.0  # in tolerances: one is what the last halving leaves of an error that just passed
ROUNDING = 1e-13  # relatively, a shortfall or a volatility that is no more than rounding
# A rule serves again while the levels of the shocks -MARK and MARK move by less than REUSE.
MARK, REUSE = 3.0, 0.35

# ---- The best mix at one wealth (search.py)

TIE_BREAK = 1e-9  # toward the safest mix when success is likely, and the boldest when it is not
# Relative steps in risk. Over a bracket within TIGHT a parabola is as good as the objective. An end
# or a corner of a chain is best once it beats a neighbour within BESIDE.
FIRST_STEP, TIGHT, BESIDE = 0.03, 0.14, 0.008
LOPSIDED = 8.0  # a bracket with one side this many times the other misleads a parabola
CLOSER = 0.12  # an end that beats a distant neighbour is next compared with one this share as far
TINY, NOISE = 0.002, 1e-10  # below this share of a chain, a step may change the cost by only noise
# Small risks are tried down to a bet on the last rounding error, in steps of this ratio.
SMALL_RISK_RATIO, LEAST_POSITION = 0.25, 1e-11
CLEAR_LEAD = 0.03  # in tolerances: with a smaller lead, noise would pick among local minima
MOST_DESCENT_STEPS = 60  # far more than a descent takes

# ---- The first nodes (first_nodes.py)

# Without a safe level, the top node is raised by this factor until the failure stops changing.
TOP_RATIO, MOST_WEALTH = 4.0, 1e24
SURVIVING = 0.25  # a jump is carried back unless taking risk gains more than this share of it
JUST_ABOVE = 1 + 1e-7  # moves a wealth off a node or a corner, by far more than rounding
NOTICEABLE = 0.02  # in tolerances: a grown surplus's failure needs no node below this
FIRST_SAVINGS = 1e-3  # at no wealth, the weights are those for this share of the deposit

# ---- Halving intervals (intervals.py, switches.py)

STRICT = 0.15  # the share of the tolerance left where halving gains little: at a jump or a surplus
# An interval is not worth halving below these shares of its wealth and of the tolerance.
NEGLIGIBLE_WIDTH, NEGLIGIBLE_FALL = 1e-4, 0.2
NARROW = 0.02  # an interval is narrow below this share of its wealth
# On a narrow interval, the middle's position is disputed if it strays by this share of the gap
# between the ends'.
DISPUTED = 0.3
# A local minimum that trails by less than this share of an interval's fall may lead somewhere
# inside it, so such an interval is halved until it falls by no more than the second figure.
CONTESTED, CONTESTED_DROP = 0.05, 0.03
POSITION_ERROR = 0.012  # of the interpolated position before the last halving, in menu lengths
SLOPE_TO_VALUE = 4 / 27  # a cubic's greatest error, for a unit error in one slope times its width
MOST_NEWTON_STEPS = 10  # finding a switch takes three or four, if there is one
LEVEL = 1e-3  # in tolerances: two local minima this close are level

# ---- The audit (audit.py, backward.py)

MOST_AUDITS = 6  # each finds one miss in an interval, and refining nearly always finds the rest
# A mix is tried where a steep interval is this many standard deviations below its mean.
CLEARANCES = (0.4, 0.9, 1.4)
QUIET = 0.05  # above this volatility in a period, a mix is best over ranges too wide to be missed
QUIET_CLEARANCES = 4  # a quieter one is tried with each next node 0 to 3 deviations below its mean
BRIEFEST = 0.25  # a mix cannot gain much over fewer than this many of its standard deviations
BLURRED = 1.5  # the served mix blurs all detail in fewer than this many standard deviations
ALLOWED = 0.25  # the share of an interval's tolerance that its error may be after the last halving
FLAT = 0.3  # within this many tolerances of certain or hopeless, weights only get safer with wealth

# ---- Trimming periods that were redone for the lattice (trimming.py)

TRIM_TOLERANCE = 1e-5  # a tenth of the bound at the start
TRIM_POSITION_TOLERANCE = 0.002  # of the boldest position
APART = 1e-4  # relatively: rounding cannot bring nodes this far apart near each other
TIE = 1e-8  # at a jump in the weights alone, the failure differs by less than this
