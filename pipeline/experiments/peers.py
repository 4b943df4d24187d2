"""Other people's solvers. Each gets our objective, and is judged by the point that it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import metadata
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.fingerprint import code_digest, digest

Function = Callable[[np.ndarray, np.ndarray], float]  # returns f at x, and writes the gradient into g


@dataclass(frozen=True)
class ExternalSolver:
    """`run(evaluate, x0, gtol, max_iterations)` returns the final point and, if known, the iterations."""

    name: str
    family: str
    source: str
    run: Callable[[Function, np.ndarray, float, int], tuple[Any, int | None]]
    code: str = ""  # the hash of a plug-in's function
    package: str = ""  # the distribution that holds a peer

    @property
    def label(self) -> str:
        return self.name

    @cached_property
    def digest(self) -> str:
        return self.code or digest(code_digest(self.run), self.version)

    @property
    def version(self) -> str:
        try:
            return metadata.version(self.package)
        except metadata.PackageNotFoundError:
            raise InputError(f'{self.name} needs {self.package}: pip install ".[peers]" in the checkout') from None


def _cg_descent(memory: int, evaluate: Function, x0: np.ndarray, gtol: float, max_iterations: int) -> Any:
    import pycgdescent

    unused = np.empty_like(x0)

    def gradient(g: np.ndarray, x: np.ndarray) -> None:
        evaluate(x, g)

    result = pycgdescent.minimize(
        lambda x: evaluate(x, unused),
        x0,
        jac=gradient,
        funjac=lambda g, x: evaluate(x, g),
        tol=gtol,
        options=pycgdescent.OptimizeOptions(memory=memory, maxit=max_iterations),
    )
    return result.x, min(result.nit, max_iterations)  # at the limit it reports one too many


def _scipy(method: str, evaluate: Function, x0: np.ndarray, gtol: float, max_iterations: int) -> Any:
    from scipy.optimize import minimize

    def fun(x: np.ndarray) -> tuple[float, np.ndarray]:
        g = np.empty_like(x0)
        return evaluate(x, g), g

    # L-BFGS-B's other stopping tests are switched off, so that all solvers stop for the same reasons.
    only_gradient = {"ftol": 0.0, "maxfun": 2**31 - 1} if method == "L-BFGS-B" else {}
    options = {"gtol": gtol, "maxiter": max_iterations, **only_gradient}
    result = minimize(fun, x0, jac=True, method=method, options=options)
    return result.x, result.nit


PEERS = {
    name: ExternalSolver(name, "peer", source, run, package=package)
    for name, source, run, package in (
        ("cg_descent", "CG_DESCENT 6.8, memory 0", partial(_cg_descent, 0), "pycgdescent"),
        ("cg_descent_lm", "CG_DESCENT 6.8, memory 11", partial(_cg_descent, 11), "pycgdescent"),
        ("scipy_cg", "SciPy's CG", partial(_scipy, "CG"), "scipy"),
        ("scipy_lbfgsb", "SciPy's L-BFGS-B", partial(_scipy, "L-BFGS-B"), "scipy"),
    )
}
