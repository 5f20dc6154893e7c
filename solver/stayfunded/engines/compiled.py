"""The model's rules and the table's reader, for kernels to call.

They are written once, as plain Python, where the API can use them without loading numba.
"""

from stayfunded.engines.jit import inner_kernel
from stayfunded.model import quantities, states
from stayfunded.policy import cubic, curves

curve_number = inner_kernel(states.curve_number)
is_short = inner_kernel(quantities.is_short)
monotone_ends = inner_kernel(cubic.monotone_ends)
cubic_change = inner_kernel(cubic.cubic_change)
cubic_slope = inner_kernel(cubic.cubic_slope)
cubic_powers = inner_kernel(cubic.cubic_powers)
charged = inner_kernel(curves.charged)
first_within = inner_kernel(curves.first_within)
