"""The public functions `minimize`, `coefficients` and `direction`. Numba and SciPy are imported on the first call."""

import inspect
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from multiprocessing import Pool
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import InputError
from .methods import DEFAULT_METHOD, method_or_formula
from .objectives.budget import Budget, BudgetSpent
from .scipy_style.differences import SCHEMES, Differences
from .scipy_style.objective import GuardedObjective
from .scipy_style.options import Options, read_options
from .status import MESSAGES, Status

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    jac: Callable[..., ArrayLike] | bool | str | None = None,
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
    jac : callable, True, None, "2-point", "3-point" or "cs"
        `jac(x, *args)` gives the gradient. True says that `fun` returns (f, g). If there is no
        gradient, central differences are used, at about 2n calls each. The names choose forward, central
        or complex-step differences.
    method : str
        `id` or `id:key=value`; `hybridcg list methods` shows them all. Or `name=formula`, as in docs/formulas.md.
    callback : callable
        Called after each iteration, as `callback(x)` or `callback(intermediate_result)`.
        It can raise StopIteration to end the run.
    tol : float
        The value of `gtol`, unless that is given.
    **settings
        Any setting of docs/methods.md, such as `gtol` and `line_search`, or option of SciPy's CG, such as
        `maxiter`, `c2` and `return_all`. `recover` is on.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x`, `fun`, `jac`, `success`, `status`, `message`, `nit`, `nfev`, `njev`, `restarts` and
        `safeguard_restarts`. Without success, `x` is the lowest point that the line searches saw.
        docs/minimize.md lists the statuses.

    Examples
    --------
    >>> from scipy.optimize import rosen, rosen_der
    >>> from hybridcg.kernels import minimize
    >>> result = minimize(rosen, [-1.2, 1.0], jac=rosen_der, method="hz", gtol=1e-8)
    >>> result.success, result.x.round(4).tolist()
    (True, [1.0, 1.0])
    """
    from scipy.optimize import OptimizeResult

    from .native.compiler import announcing_compilation
    from .solver import Solver
    from .workspace import Workspace

    start, chosen = _vector("x0", x0), method_or_formula(method)
    options = read_options(chosen, settings, tol)
    workspace, points = Workspace(start.size), [start.copy()]
    wants_result = callback is not None and _parameter_names(callback) == ["intermediate_result"]
    was_stopped = False

    def observe(run: np.void) -> None:
        nonlocal was_stopped
        x, f = workspace.at[run["vectors"]["x"]].copy(), float(run["progress"]["f"]) / objective.scale
        if options.return_all:
            points.append(x.copy())
        try:
            if callback is not None and wants_result:
                callback(intermediate_result=OptimizeResult(x=x, fun=f, nit=int(run["progress"]["iterations"])))
            elif callback is not None:
                callback(x)
        except StopIteration:
            was_stopped = True
            raise

    with ExitStack() as stack:
        objective = _with_differences(fun, jac, args if isinstance(args, tuple) else (args,), options, stack)
        differences, outcome = objective.differences, None
        with suppress(BudgetSpent):  # by the first gradient
            objective.choose_scale(start, options.settings.gtol)
            scaled = options.settings.model_copy(update={"gtol": options.settings.gtol * objective.scale})
            norm = partial(np.linalg.norm, ord=options.order) if options.order else None
            is_watched = callback is not None or options.return_all
            with announcing_compilation(_say_compiling):
                solver = Solver(chosen, scaled)
            outcome = solver.solve(objective, start, workspace, observe if is_watched else None, norm)
        is_lost_in_rounding = differences and differences.is_lost_in_rounding
        if outcome and outcome.has_point:
            x = outcome.x.copy()
            f, g = objective.unscaled(x, outcome.f, outcome.g)
        else:
            assert objective.lowest
            x, f, g = objective.lowest
    status = outcome.status if outcome else Status.EVALUATION_LIMIT
    message, iterations = MESSAGES[status], outcome.iterations if outcome else 0
    if status is Status.CONVERGED and is_lost_in_rounding:
        status, message = Status.LINE_SEARCH_FAILED, "Rounding hides every change in f; give jac, or loosen gtol."
    if was_stopped and status is not Status.CONVERGED:
        status, message = Status.STOPPED, MESSAGES[Status.STOPPED]
    if options.disp:
        print(f"{message} f = {f:.10g} after {iterations} iterations.")
    return OptimizeResult(
        x=x,
        fun=f,
        jac=g,
        success=status is Status.CONVERGED,
        status=int(status),
        message=message,
        nit=iterations,
        nfev=objective.calls + (differences.calls if differences else 0),
        njev=objective.gradients,
        restarts=outcome.restarts if outcome else 0,
        safeguard_restarts=outcome.safeguard_restarts if outcome else 0,
        **({"allvecs": points} if options.return_all else {}),
    )


def _say_compiling() -> None:
    if sys.stderr and sys.stderr.isatty():
        print("hybridcg is compiling this method. That takes a few seconds, once on this machine.", file=sys.stderr)


def coefficients(
    method: str, g: ArrayLike, g_prev: ArrayLike, d: ArrayLike, alpha: float, f: float, f_prev: float
) -> tuple[float, float]:
    """The (tau, beta) of a method's next direction, -tau*g + beta*d, with no restart or safeguard applied.

    The step counts as the first (k = 1), and a method that reads delta or sigma gets their defaults.

    Parameters
    ----------
    method : str
        `id`, `id:key=value` or `name=formula`, as for `minimize`. `lbfgs` and `auto` are refused, because one step
        does not decide their direction.
    g, g_prev : array_like, shape (n,)
        The gradient after the step, and before it.
    d : array_like, shape (n,)
        The direction of the step.
    alpha : float
        The step length, so that the step is alpha*d.
    f, f_prev : float
        The objective after the step, and before it.

    Returns
    -------
    tau, beta : float
        The coefficients of -g and of d.

    Raises
    ------
    ValueError
        If the direction has a third term. Call `direction` for such a method.

    Examples
    --------
    Fletcher and Reeves's beta is |g|^2/|g_prev|^2:

    >>> from hybridcg.kernels import coefficients
    >>> coefficients("fr", g=[0, 1], g_prev=[2, 0], d=[-2, 0], alpha=0.5, f=1, f_prev=2)
    (1.0, 0.25)
    """
    tau, beta, gamma = _terms(method, *_vectors(g, g_prev, d), alpha, f, f_prev)
    if gamma != 0:
        raise InputError(f"the direction of {method} has a third term; call `direction` for it")
    return tau, beta


def direction(
    method: str, g: ArrayLike, g_prev: ArrayLike, d: ArrayLike, alpha: float, f: float, f_prev: float
) -> np.ndarray:
    """A method's next direction, -tau*g + beta*d + gamma*(g - g_prev), with no restart or safeguard applied.

    The step counts as the first (k = 1), and a method that reads delta or sigma gets their defaults.

    Parameters
    ----------
    method : str
        `id`, `id:key=value` or `name=formula`, as for `minimize`. `lbfgs` and `auto` are refused, because one step
        does not decide their direction.
    g, g_prev : array_like, shape (n,)
        The gradient after the step, and before it.
    d : array_like, shape (n,)
        The direction of the step.
    alpha : float
        The step length, so that the step is alpha*d.
    f, f_prev : float
        The objective after the step, and before it.

    Returns
    -------
    numpy.ndarray, shape (n,)
        The direction, which need not be one of descent.

    Examples
    --------
    >>> from hybridcg.kernels import direction
    >>> direction("fr", g=[0, 1], g_prev=[2, 0], d=[-2, 0], alpha=0.5, f=1, f_prev=2).tolist()
    [-0.5, -1.0]
    """
    g, g_prev, d = _vectors(g, g_prev, d)
    tau, beta, gamma = _terms(method, g, g_prev, d, alpha, f, f_prev)
    return -tau * g + beta * d + gamma * (g - g_prev)


def _terms(method: str, *step: Any) -> tuple[float, float, float]:
    from .methods.compiled import apply_method, make_step

    return apply_method(method_or_formula(method), make_step(*step))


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


def _with_differences(
    fun: Any, jac: Any, args: tuple[Any, ...], options: Options, stack: ExitStack
) -> GuardedObjective:
    budget = Budget(options.settings.max_evaluations)
    if callable(jac) or (not isinstance(jac, str) and jac in (True,)):
        return GuardedObjective(fun, jac, args, budget=budget)
    if jac not in (None, False, *SCHEMES):
        raise InputError(f"jac must be a function, True, None or one of {', '.join(SCHEMES)}, not {jac!r}")
    mapper = options.workers or 1
    if isinstance(mapper, int):
        mapper = map if mapper == 1 else stack.enter_context(Pool(None if mapper == -1 else mapper)).map
    steps = options.eps, options.finite_diff_rel_step
    differences = Differences(fun, args, jac or "3-point", options.settings.gtol, steps[0], steps[1], mapper, budget)
    return GuardedObjective(fun, False, args, differences=differences, budget=budget)


def _parameter_names(function: Callable[..., Any]) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:  # some built-ins have no signature
        return []
