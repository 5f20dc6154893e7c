"""The backward recursion, on the failure probability `f = 1 - v`.

With `x` the wealth after a period's flow, `Y >= 0` a mix's gross return, `c` the next flow, `p`
the chance of death in the period and `w` the target:

    f[n](x) = (x < w)                 f[i](x) = 1 for x < 0
    f[i](x) = p * (x < w) + (1 - p) * g(x)
    g(x)    = min over mixes of E f[i+1](x * Y + c)
"""
