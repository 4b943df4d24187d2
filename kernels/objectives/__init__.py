"""Objectives as Python sees them: `compiled` ones on arrays, and a `user`'s own function."""
