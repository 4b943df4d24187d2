"""The unconstrained problems of CUTEst, compiled from the S2MPJ translation that the optiprofiler package ships.

`index` knows their names and sizes, and `package` finds their source. `construct` runs a problem's constructor and
`structure` turns its data into arrays. `layout` arranges those in eight-lane loops, `emit` writes the loops with the
formulas that `trace` gets from the source, and `build` caches the result.
"""
