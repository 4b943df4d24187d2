"""Objectives on grids, graphs and data, and their compilation with exact gradients.

`model` is the notation: arrays, the linear maps between them, and sums of terms in their entries. `sparse` holds
matrices. `sweeps` writes a pass over an array as eight-lane code, and `maps` does so for each linear map and its
transpose. `variables` copies x in and g out. `emit` runs them all, forwards for f and then backwards for g.
`memory` says where the arrays lie, and shares a pass among threads.
"""
