"""`minimize`, `coefficients` and `direction`. Numba and SciPy are imported on the first call."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import InputError
from .methods import DEFAULT_METHOD, parse_method
from .settings import Settings
from .status import MESSAGES, Status
from .user_objective import UserObjective

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    jac: Callable[..., ArrayLike] | bool | None = None,
    method: str = DEFAULT_METHOD,
    callback: Callable[..., Any] | None = None,
    tol: float | None = None,
    **settings: Any,
) -> "OptimizeResult":
    """Minimise a smooth function by a nonlinear conjugate gradient method.

    This also serves as `scipy.optimize.minimize(..., method=minimize, options={"method": "rn"})`.

    Parameters
    ----------
    fun : callable
        `fun(x, *args)`, in Python or Numba. It gets a copy of the point, as a float64 vector.
    x0 : array_like, shape (n,)
        The starting point, which is left unchanged.
    args : tuple
        Further arguments of `fun` and `jac`.
    jac : callable, True or None
        `jac(x, *args)` gives the gradient. True says that `fun` returns (f, g). If there is no
        gradient, central differences are used, at 2n calls each.
    method : str
        `id` or `id:key=value`; `hybridcg list methods` shows them all.
    callback : callable
        Called after each iteration, as `callback(x)` or `callback(intermediate_result)`.
        It can raise StopIteration to end the run.
    tol : float
        The value of `gtol`, unless that is given.
    **settings
        Any setting of docs/methods.md, such as `gtol`, `max_iterations` (or `maxiter`) and `line_search`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x`, `fun`, `jac`, `success`, `status`, `message`, `nit`, `nfev`, `njev`, `restarts` and
        `safeguard_restarts`. Without success, `x` is the lowest point that the line searches saw.
    """
    from scipy.optimize import OptimizeResult

    from .solver import Solver
    from .workspace import Workspace

    start = _vector("x0", x0)
    disp = settings.pop("disp", False)
    chosen = parse_method(method)
    solver = Solver(chosen, Settings.over(chosen.rule.settings, _from_scipy_options(settings, tol)))
    objective = UserObjective(fun, jac, args if isinstance(args, tuple) else (args,))
    workspace = Workspace(start.size)
    wants_result = callback is not None and _parameter_names(callback) == ["intermediate_result"]

    def observe(run: np.void) -> None:
        assert callback is not None
        x = workspace.at[run["x"]].copy()
        if wants_result:
            callback(intermediate_result=OptimizeResult(x=x, fun=float(run["f"]), nit=int(run["iterations"])))
        else:
            callback(x)

    outcome = solver.solve(objective, start, workspace, None if callback is None else observe)
    if disp:
        print(f"{MESSAGES[outcome.status]} f = {outcome.f:.10g} after {outcome.iterations} iterations.")
    return OptimizeResult(
        x=outcome.x.copy(),
        fun=outcome.f,
        jac=outcome.g.copy(),
        success=outcome.status is Status.CONVERGED,
        status=int(outcome.status),
        message=MESSAGES[outcome.status],
        nit=outcome.iterations,
        nfev=objective.calls,
        njev=outcome.gradients,
        restarts=outcome.restarts,
        safeguard_restarts=outcome.safeguard_restarts,
    )


def coefficients(
    method: str, g: ArrayLike, g_prev: ArrayLike, d: ArrayLike, alpha: float, f: float, f_prev: float
) -> tuple[float, float]:
    """The (tau, beta) of a method's next direction, -tau*g + beta*d, with no restart or safeguard applied.

    The step alpha*d took the gradient from `g_prev` to `g`, and the objective from `f_prev` to `f`. A direction
    with a third term is refused: see `direction`.
    """
    tau, beta, gamma = _terms(method, *_vectors(g, g_prev, d), alpha, f, f_prev)
    if gamma != 0:
        raise InputError(f"the direction of {method} has a third term; call `direction` for it")
    return tau, beta


def direction(
    method: str, g: ArrayLike, g_prev: ArrayLike, d: ArrayLike, alpha: float, f: float, f_prev: float
) -> np.ndarray:
    """A method's next direction, -tau*g + beta*d + gamma*(g - g_prev), with no restart or safeguard applied.

    The arguments are those of `coefficients`. A method that reads the line search's constants gets the defaults.
    """
    g, g_prev, d = _vectors(g, g_prev, d)
    tau, beta, gamma = _terms(method, g, g_prev, d, alpha, f, f_prev)
    return -tau * g + beta * d + gamma * (g - g_prev)


def _terms(method: str, *step: Any) -> tuple[float, float, float]:
    from .methods.compiled import apply_method, make_step

    return apply_method(parse_method(method), make_step(*step))


def _vectors(g: ArrayLike, g_prev: ArrayLike, d: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    g, g_prev, d = _vector("g", g), _vector("g_prev", g_prev), _vector("d", d)
    if not g.size == g_prev.size == d.size:
        raise InputError(f"g, g_prev and d must have one length, not {g.size}, {g_prev.size} and {d.size}")
    return g, g_prev, d


def _vector(name: str, values: ArrayLike) -> np.ndarray:
    if np.iscomplexobj(values):
        raise InputError(f"{name} must be real")
    vector = np.atleast_1d(np.asarray(values, dtype=np.float64))
    if vector.ndim != 1 or vector.size == 0:
        raise InputError(f"{name} must be a vector with at least one entry, not of shape {vector.shape}")
    return vector


def _from_scipy_options(options: dict[str, Any], tol: float | None) -> dict[str, Any]:
    """SciPy passes its whole signature to a custom method, and has its own names for two settings."""
    if options.pop("bounds", None) is not None or options.pop("constraints", None):
        raise InputError("conjugate gradient methods take no bounds or constraints")
    options = {key: value for key, value in options.items() if value is not None and key not in ("hess", "hessp")}
    if "maxiter" in options:
        options.setdefault("max_iterations", options.pop("maxiter"))
    if options.get("norm") in (2, np.inf):
        options["norm"] = "l2" if options["norm"] == 2 else "max"
    return options if tol is None else {"gtol": tol} | options


def _parameter_names(function: Callable[..., Any]) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:  # some built-ins have no signature
        return []
