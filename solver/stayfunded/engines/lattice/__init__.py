"""The recursion on an even grid in log wealth, where a return is a shift. Start at solve.py.

A *row* holds one function of wealth, in single precision, for one state and holding. Row 0 is the
loss. Where the model weighs more than the chance of failure, each of its quantities follows in a
row of its own. Rows are by the wealth that is left after a date's decisions, and leave aside a
death in the period itself.

period.py takes one period through these stages:

    solved_date.py   read the next date's rows at each node's wealth plus the flow
    expectation.py   weigh them by who survives, and apply each mix's stencil (stencils.py)
    best_mix.py      take the mix with the least loss, and its outcome for every other row
    decisions.py     decide which choice to take and which goals to pay
    switches.py      find where the mix changes between two nodes
    finishing.py     judge the grid (roughness.py), and keep a table's few nodes (thinning.py)

Where no grid does, evaluation/ then corrects the figures that the table states.
"""
