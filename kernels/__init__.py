"""The mathematics: direction rules, line searches and the conjugate gradient loop."""

from .interface import coefficients, minimize

__all__ = ["coefficients", "minimize"]
