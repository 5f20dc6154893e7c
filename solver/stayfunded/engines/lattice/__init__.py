"""The recursion on an even grid in log wealth, where a return is a shift.

Each period reads the next one's curves at `y + flow` for each node `y` (solved_date.py), applies
each mix's stencil (stencils.py), takes the least (choice.py, trading.py), decides the goals
(payments.py), and keeps the few nodes that a table needs (thinning.py). Start at solve.py.

The work holds a row of single-precision values for each state, holding and quantity. Quantity 0 is
the failure probability, leaving aside a death in the period itself. Quantity `1 + g` is the share
of goal `g` that will be missed. With goals a last row holds their weighted sum, the loss, which is
what the policy minimises. Without goals the failure is the loss.
"""
