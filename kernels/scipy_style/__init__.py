"""What lets `minimize` stand in for SciPy's CG: its options, gradients by differences, and guards around a function."""
