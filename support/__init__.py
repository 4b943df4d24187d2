"""Utilities that the kernels, the problems and the pipeline share.

- `cache` has the folder that keeps compiled code and hashes between runs.
- `errors` has the exception for bad input, and `models` the base class that validates input.
- `fingerprint` hashes code, to find outdated results and compiled kernels.
- `isolation` runs functions in a child process.
- `locks` has file locks, and `version` the package's version.
"""
