"""Every number that tunes the lattice.

`python -m benchmarks.lattice_accuracy` and `benchmarks.delivered` measure the effect of a change.
A period's *level* says how often the base spacing is halved for it.
"""

from stayfunded.engines.contract import (
    ANYWHERE_CHANCE,
    ANYWHERE_WEALTH,
    AS_DELIVERED,
    AT_THE_START,
    ON_LATER_DATES,
    SHARES_AS_DELIVERED,
)

# ---- Passes (solve.py)

BASE_SPACING = 0.02  # in log wealth: under half a month's volatility of stock
TIGHTENING = 1.25  # of the sampled mixes and the stencils, with each halving of the spacing
TIGHT = 1.7  # the same, where the bound at the start holds at every balance
CHUNK_NODES = 1_500_000  # between two reports of progress: some tens of milliseconds of work
SAVED_DATES = 16  # from which a later pass can start, so that it redoes only what it must

# ---- The error estimate (error_estimate.py)

PROBES, PROBE_SPACING = 256, 0.045  # wealths at which passes are compared: five powers of ten
PROBED_PERIODS = 150  # at most, evenly spread
# A pass's error, as a share of its gap to one of half the nodes. That is a fifteenth where the
# curve is smooth, a third at a kink, and up to the whole among death jumps.
ERROR_PER_GAP = 0.5
SHARP = 5e-3  # within a cell or two of a greater jump, the lattice misses its bound at any level

# ---- Each period's grid (grid_choice.py, features.py)

COARSEST, FINEST = -6, 5  # a level is negative only where the range of wealth would not fit a row
AT_A_JUMP = 3
CEILING = 1e5  # no wealth is followed beyond this many times all that the plan could spend
ROOM = 1.15  # a grid reaches this factor beyond the safe level, its decisions and its first bend
MOST_REACH = 1.5  # in logs, by which a grid outgrows the next one. Only fat tails reach further
STRAIGHT = AT_THE_START / 10  # below the first node, a row is linear to within this
LEAST_GRID_WEALTH = 1e-12  # unless that would take a first node below this
HIGH_RESOLUTION_PERIODS = 16  # before a great jump: by then even near cash has smoothed it
BESIDE = 1e-7  # relatively, from a jump: clear of rounding, and as good as at it

# The fourth difference of the loss that calls for a finer grid. Errors are about a tenth of it.
ROUGHNESS = 10 * AT_THE_START
ROUGHNESS_WITH_GOALS = 4 * ROUGHNESS
DEATH_ROUGHNESS = 8.0  # death rates that are allowed besides, where their jumps stay unresolved
SMOOTH_ENOUGH = 1 / 20  # a smooth curve's fourth difference grows sixteenfold on half the nodes
JUMP_ROUGHNESS = 9.0  # this many times the roughness allowed is a jump of 0.003
# A cell's share of a unit jump misleads a mix by at most this, times (spacing / volatility)^3.
SHARING_ERROR, ALLOWED_SHARING_ERROR = 0.005, AT_THE_START / 2

# ---- The least level of each period (resolution.py)
# `python -m benchmarks.fit_resolution` fits LOSS_PER_CELL and WITH_TARGET.

# A plan that runs out loses this share of a death rate, for each flow's width that a cell spans.
# It is the greater with a target, whose jumps lie higher, where cells are wider.
# A target of more than so many years' spending widens them in proportion.
LOSS_PER_CELL, WITH_TARGET, USUAL_TARGET = 0.16, 2.0, 8
# The loss that is allowed from the start, and from two years' spending on any date. Both are for a
# year's worth of jumps, as the default market keeps. With more, a plan is among them for longer.
FROM_THE_START, FROM_ANY_DATE = 1.6 * AT_THE_START, 1.5 * ON_LATER_DATES
MANY_JUMPS = 4  # where a mix keeps more, the level is at least 1
LUMP = 4  # a withdrawal of so many usual ones
# By periods a year. Where the best mix switches there is a kink, the sharper the longer the period.
FOR_KINKS = {1: 5, 2: 4, 4: 3, 12: 0}
SPARED_BY_GOALS = 2  # levels, since their bound is wider
FIRST_LEVEL = 2  # of date 0, whose shares are stated, and whose bound may be narrower

# ---- Mixes and their stencils (stencil_cache.py, stencils.py, best_mix.py)

# Each panel of mixes has this much more risk than the one before, and a stencil at least this many
# taps for each standard deviation. Short periods need less, until a great jump is near.
WIDENING, SHARPNESS = 1.2, 1.3
HIGH_RESOLUTION_WIDENING, HIGH_RESOLUTION_SHARPNESS = 0.4, 3.0
# A return this far below the safest one, in logs, counts as losing all. So does a nearer one, if
# that adds no more than this to the chance.
FARTHEST, LUMPED = 5.0, 1e-7
# Beyond this many of its own taps from the centre, a tail moves to the next blurred copy. A fat
# tail does so sooner: after so many for each unit of sharpness.
TAIL_TAPS, FAT_TAIL_TAPS = 28, 9
LEAST_TAP, LEAST_FAT_TAP = 5e-8, 1e-11  # smaller weights are dropped. A fat tail has very many
# The safest mix must beat the boldest by this share of the loss, and the others in proportion. It
# is some times the rounding of a row, so that noise never picks a mix where all are hopeless.
TILT = 3e-7
# With this many withdrawals' worth left or less, a notch in the weights is served only if it gains
# so much. A plan that gets there loses about half of that in all.
NOTCHED_FLOWS, NOTCH_GAIN = 12, 4e-4
# At ancient ages it must gain a share of the death rate: the yearly rate to this power. That is a
# 16th at 100, whose notches still bear on younger ages, and half at 110.
ANCIENT_NOTCH_POWER = 3.5

# ---- Rows and decisions (rows.py, switches.py, decisions.py, shares.py)

# A row has reached its top once it changes by less than this share of the table's tolerance.
FLAT_PER_TOLERANCE = 0.02
VANISHING = 1e-14  # is set to 0, lest products become subnormal and slow
TIE = 1e-7  # losses this close are equal but for rounding, and then more is paid
LEAST_RELUCTANCE = 1e-6  # is added to each choice's, so that noise never takes one
# From one node to the next, a move of so many samples is a switch and not a slope. It takes one
# more where only the loss is stated, which a mix in between hardly changes.
LEAST_LEAP = 1.0
LEAST_SHARE = 0.02  # of a cell, between a switch and a node, so that rounding never swaps them

# ---- Detail that is too fine for the grid (roughness.py, evaluation/)

# Of one period. The chance is stated on every date, so its errors must have room to add up.
UNRESOLVED_CHANCE, UNRESOLVED_SHARE = AS_DELIVERED / 6, SHARES_AS_DELIVERED / 2
NEARLY_UNRESOLVED = 0.4  # from this share of those, a finer grid is tried first
SMOOTHING = 0.6  # a mix whose volatility is this share of a cell leaves no jump
# What a row misses by between its nodes, as a share of its fourth difference. Beside a jump that
# difference is three times the jump. Elsewhere the share is 3/128, and errors add up for a while.
MISS_AT_A_JUMP, MISS_IF_SMOOTHED = 1 / 3, 1 / 20
LEAST_ROUGHNESS = UNRESOLVED_CHANCE / MISS_AT_A_JUMP  # a smaller difference cannot matter
PIECE_TOLERANCE = AS_DELIVERED / 10  # for a yearly plan. More periods have more errors to add up
LOOSER_FOR_SHARES = SHARES_AS_DELIVERED / AS_DELIVERED
# A goal seek needs the shares of date 0 to change smoothly with the plan. So that date's pieces are
# this much closer, and so are the lines that stand for a share on one date.
CLOSER_AT_THE_START = 10
SHARE_TOLERANCE = SHARES_AS_DELIVERED / 10 / CLOSER_AT_THE_START
NODES_PER_PIECE = 12  # of the table, at most, so that no brief change of mix goes unseen
UNSMOOTHED = 4  # a piece over so many standard deviations wide can hide a jump of the next date
INSET = 1e-9  # relatively, from a piece's end: clear of MONEY_TOLERANCE
NARROWEST_PIECE = 1e-7  # relatively: ten cents in a million dollars
# A return is integrated in steps of this share of its deviation, and in longer ones in its tails.
STEP, TAIL_FROM, TAIL_STEP = 0.7, 2.8, 2.3
SHORTER_TAIL = 1 / 300  # a fat tail ends at 300 times the chance at which the lattice's does
RESTATED_TOLERANCE = 0.4 * AS_DELIVERED  # of the table, beside the pieces
KEPT_SHARE = 0.6  # of that. A node that is so near keeps the lattice's figures, which are smoother

# ---- The table (thinning.py)

TABLE_TOLERANCE = AT_THE_START / 4
ROUGH_TABLE_TOLERANCE = 0.4 * ANYWHERE_CHANCE  # among unresolved death jumps
WEIGHED_TABLE_TOLERANCE = AS_DELIVERED / 5  # where more than failure is weighed
LEAST_TABLE_TOLERANCE = 1e-6  # some times the rounding of a row
ANCIENT_WEALTH_TOLERANCE = (ANYWHERE_WEALTH - 1) / 5
POSITION_TOLERANCE = 0.004  # of the menu's first chain: 0.4 points of stock in the default market
NEARLY_CERTAIN = 1.2e-5  # within this of certain, weights only get safer with wealth
LOOSER = 5  # the tolerance of positions there, and among death jumps
LEAST_FAILURE = 1e-12  # below the safe level success is never certain
