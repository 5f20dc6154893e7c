"""Policy evaluation: what following a finished table delivers, worked out with no grid.

A mix with little or no risk carries each jump in a curve back to the period before, where it falls
between two nodes again. The lattice blurs such a jump a little more each time. That hardly harms
the policy, but the figures that it states beside the jump are wrong. So the first periods of such a
plan are gone through once more, with the policy fixed and each curve as cubic pieces that can end
anywhere. Start at solve.py.

    backward.py   the loop over the dates
    pieces.py     how a curve is held, and its expectation
    arrival.py    a date's curve by the wealth before its flow
    fitting.py    a period's curve, from those of the next date
    restating.py  the table's nodes, corrected to agree with it
"""
