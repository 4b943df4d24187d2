"""Choosing the direction. After each step, a module's `steer` forms d and places the first trial along it."""
