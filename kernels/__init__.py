"""The mathematics: direction rules, line searches and the conjugate gradient loop."""

from .interface import coefficients, direction, minimize

__all__ = ["coefficients", "direction", "minimize"]
