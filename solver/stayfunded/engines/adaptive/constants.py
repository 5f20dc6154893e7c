"""Every number that tunes the adaptive engine.

`python -m benchmarks.accuracy` measures the effect of a change. "Tolerance" means
`Accuracy.tolerance`, and a "risk" is a distance along the menu from its safest mix.
"""

from typing import NamedTuple

from stayfunded.engines.contract import AT_THE_START

# ---- Accuracy (solve.py)

# An interval is halved once more after it meets this, which cuts its error about sixteenfold.
TOLERANCE = 0.4 * AT_THE_START
LOOSER_AFTER_LATTICE = 2  # whose plans have a wider bound on every date but the first
# Two shares of the tolerance. The first is allowed where that last halving gains little or is done.
# The second is too slight to act on: with a smaller lead, noise would pick among local minima.
STRICT, SLIGHT = 0.2, 0.04


class Care(NamedTuple):
    tightening: float  # errors add up, so the tolerance shrinks by this power of the periods
    scan_drop: float  # see `Accuracy`
    small_risk: float


# Among death jumps errors cancel less, and local minima come and go quickly and at any scale.
USUALLY, AMONG_DEATH_JUMPS = Care(0.3, 0.4, 1e-6), Care(1.4, 0.025, 0.01)
USUAL_PERIODS = 70  # up to which the tolerance does not shrink

# ---- Limits, which no plan has been seen to reach

MOST_NODES = 2**15 - 2  # of one period
MOST_STEPS = 60  # of a descent, of finding a switch, or of auditing a curve
MOST_WEALTH, STEEPEST = 1e24, 1e38  # within single precision
CHUNK_NODES = 20_000  # between two reports of progress: some tens of milliseconds of work

# ---- Rounding. Each is relative

ROUNDING = 1e-13  # a shortfall or a volatility that is no more than rounding
JUST_ABOVE = 1 + 1e-7  # moves a wealth off a node or a corner
APART = 1e-4  # rounding to a table's digits cannot bring nodes this far apart near each other

# ---- Expectations (required_wealth.py, expectation.py)

WIDEST_CELL = 2.1  # in standard deviations
RULE_ERROR = 0.005  # that is allowed in one cell, in tolerances
# A four-point rule's error for each unit of roughness, on a cell one standard deviation wide: the
# normal CDF's greatest fourth derivative, over 2^4 * 7!!.
ROUGHNESS_ERROR = 0.55 / (2**4 * 7 * 5 * 3)
# A rule serves again while the levels of the shocks -MARK and MARK move by less than REUSE.
MARK, REUSE = 3.0, 0.35

# ---- The best mix at one wealth (search.py, first_nodes.py)

TIE_BREAK = 1e-9  # toward the safest mix when success is likely, and the boldest when it is not
# Relative steps in risk. Over a bracket within TIGHT a parabola is as good as the objective. An end
# or a corner of a chain is best once it beats a neighbour within BESIDE.
FIRST_STEP, TIGHT, BESIDE = 0.03, 0.14, 0.008
GROWTH = 2.5  # of a step, after one that gained
NARROWING = 0.25  # of the gap to an end of a chain, and of each small risk that is tried
FIRST_SAVINGS = 1e-3  # at no wealth, the weights are those for this share of the deposit
FLAT = 0.3  # within this many tolerances of certain or hopeless, weights only get safer with wealth

# ---- Halving intervals (intervals.py, switches.py)

NARROW = 0.05  # an interval is narrow below this share of its wealth
# Positions that differ by this share of the gap between the ends' may be in different local minima.
DISPUTED = 0.1
# A local minimum that trails by less than this share of an interval's fall may lead somewhere
# inside it, so such an interval is halved until it falls by no more than the second figure.
CONTESTED, CONTESTED_DROP = 0.05, 0.03
POSITION_ERROR = 0.012  # of the interpolated position before the last halving, in menu lengths
SLOPE_TO_VALUE = 4 / 27  # a cubic's greatest error, for a unit error in one slope times its width

# ---- The audit (audit.py)

# A mix is tried where a steep interval is this many standard deviations below its mean.
CLEARANCES = (0.4, 0.9, 1.4)
QUIET = 0.045  # with more volatility in a period, a mix is best over ranges too wide to be missed
QUIET_CLEARANCES = 4  # a quieter one is tried with each next node 0 to 3 deviations below its mean
BRIEFEST = 0.25  # a mix cannot gain much over fewer than this many of its standard deviations

# ---- Trimming periods that were redone for the lattice (trimming.py)

TRIM_TOLERANCE, TRIM_POSITION_TOLERANCE = AT_THE_START / 10, POSITION_ERROR / 6
