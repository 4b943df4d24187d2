"""From a formula to a vectorised Numba kernel for f and its exact gradient.

`expression` is the notation, `gradient` differentiates it, `schedule` packs the sums into as few passes over
x as it can, and `emit` writes those passes as eight-lane code.
"""
