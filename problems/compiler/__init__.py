"""From a formula to a vectorised Numba kernel for f and its exact gradient.

`expression` is the notation, `gradient` differentiates it, `schedule` packs the sums into as few passes over
x as it can, and `loop` writes a pass as eight-lane code. `emit` makes the ordinary kernel of the passes.

A fused kernel also does the iteration's work on the vectors. `fused` makes one for long vectors, and `fused_whole` for
shorter ones. Both use `block_loop` and `fused_passes`.
"""
