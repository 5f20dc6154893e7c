"""The least wealth that makes success certain, which is exact and owes nothing to the grid."""

from math import exp, inf

from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import inlined_kernel
from stayfunded.engines.lattice.inputs import Model, menu_in
from stayfunded.engines.lattice.workspace import Solved, Work
from stayfunded.model.problem import MONEY_TOLERANCE


@inlined_kernel
def find_safe_levels(model: Model, work: Work, solved: Solved, period: int) -> None:
    states, holdings = work.safe.shape
    vertices, shifts, holding_of = menu_in(model, period)
    for state in range(states):
        for holding in range(holdings):
            work.safe[state, holding] = inf
        for vertex in range(shifts.shape[1]):
            needed = 0.0
            for then in range(states):
                data = model.by_date[period, then]
                if model.transitions[period, state, then] > 0:
                    curve = curve_number(states, holdings, period + 1, then, holding_of[vertex])
                    later = solved.safe[curve] + model.by_date[period + 1, then].due
                    if data.flow < later * (1 - MONEY_TOLERANCE):
                        needed = max(needed, later - data.flow)
            if needed and vertices[vertex].variance[0] > 0:
                continue
            for holding in range(holdings):
                shift = shifts[holding, vertex]
                level = needed / vertices[vertex].mean[0] * exp(-shift) if shift <= 0 else inf
                if level < work.safe[state, holding]:
                    work.safe[state, holding] = level
                    work.safe_position[state, holding] = vertices[vertex].knot
