import signal

import numba
import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import rosen, rosen_der

from hybridcg.kernels import minimize


def both(x):
    return rosen(x), rosen_der(x)


EXPECTED = minimize(both, np.array([-1.0, 2.0, 0.0]), jac=True)


def test_result():
    assert isinstance(EXPECTED, optimize.OptimizeResult)
    assert (EXPECTED.success, EXPECTED.status, EXPECTED.fun) == (True, 0, rosen(EXPECTED.x))
    np.testing.assert_allclose(EXPECTED.x, 1, atol=1e-5)
    np.testing.assert_array_equal(EXPECTED.jac, rosen_der(EXPECTED.x))


@pytest.mark.parametrize(
    "x0", [[-1, 2, 0], np.array([-1, 2, 0]), np.float32([-1, 2, 0]), np.array([0.0, 9, 2, 9, -1])[::-2]]
)
def test_any_kind_of_start_is_left_unchanged(x0):
    np.testing.assert_array_equal(minimize(both, x0, jac=True).x, EXPECTED.x)
    assert list(x0) == [-1, 2, 0]


@pytest.mark.parametrize(("fun", "jac"), [(both, True), (rosen, rosen_der), (rosen, None), (rosen, "3-point")])
def test_as_a_scipy_method(fun, jac):
    options = {"method": "rn", "maxiter": 500, "norm": 2}
    result = optimize.minimize(fun, [-1, 2, 0], jac=jac, method=minimize, tol=1e-5, options=options)
    assert result.success
    assert np.linalg.norm(result.jac) <= 1e-5
    np.testing.assert_allclose(result.x, 1, atol=1e-4)


def test_args_and_the_count_of_calls():
    calls = []
    result = minimize(lambda x, c: calls.append(x) or (x[0] - c) ** 2, 0, args=3.0)
    assert result.x == pytest.approx([3])
    assert result.nfev == len(calls) == 3 * result.njev


def test_numba_objective():
    assert minimize(numba.njit(lambda x: (np.sum((x - 1) ** 2), 2 * (x - 1))), np.zeros(9), jac=True).success


def test_the_objective_may_reuse_or_spoil_arrays():
    buffer = np.empty(3)

    def fun(x):
        f, buffer[:] = both(x)
        x[:] = np.nan
        return f, buffer

    np.testing.assert_array_equal(minimize(fun, [-1, 2, 0], jac=True).x, EXPECTED.x)


@pytest.mark.parametrize(("f", "g"), [(np.nan, 0.0), (np.inf, 0.0), (0.0, np.nan), (0.0, np.inf)])
def test_not_finite_at_the_start(f, g):
    result = minimize(lambda x: (f, [g, 0]), [1, 2], jac=True)
    assert (result.success, result.status, result.nfev, list(result.x)) == (False, 3, 1, [1, 2])


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: (x @ x, 2 * x + 1),
        lambda x: (-x.sum(), [-1, -1]),
        lambda x: (abs(x).sum(), np.sign(x) + 0.1),
    ],
)
def test_the_best_point_survives_a_failed_search(fun):
    values = []
    result = minimize(lambda x: values.append(fun(x)[0]) or fun(x), [3.0, 4.1], jac=True, maxiter=200)
    assert not result.success
    assert result.fun == min(values) == fun(result.x)[0] < values[0]


def test_convergence_on_the_last_iteration_is_success():
    statuses = [minimize(both, [-1, 2, 0], jac=True, maxiter=EXPECTED.nit - k).status for k in (0, 1)]
    assert statuses == [0, 1]
    assert minimize(both, [1, 1], jac=True, maxiter=0).success


def test_callbacks():
    points, results = [], []
    minimize(both, [-1, 2, 0], jac=True, callback=points.append)
    minimize(both, [-1, 2, 0], jac=True, callback=lambda intermediate_result: results.append(intermediate_result))
    assert len(points) == EXPECTED.nit
    assert [rosen(x) for x in points] == [rosen(r.x) for r in results] == [r.fun for r in results]

    def stop(x):
        raise StopIteration

    result = minimize(both, [-1, 2, 0], jac=True, callback=stop)
    assert (result.status, result.nit) == (99, 1)


@pytest.mark.parametrize("error", [ZeroDivisionError, StopIteration, KeyboardInterrupt])
def test_exceptions_reach_the_caller(error):
    def fun(x):
        if x[0] > 0:
            signal.raise_signal(signal.SIGINT) if error is KeyboardInterrupt else None
            raise error
        return both(x)

    with pytest.raises(error):
        minimize(fun, [-1, 2, 0], jac=True)


def test_the_objective_may_itself_minimise():
    def outer(x):
        inner = minimize(lambda y: ((y - x) @ (y - x) + y @ y, 4 * y - 2 * x), [0, 0], jac=True)
        return inner.fun, 2 * (x - inner.x)

    assert minimize(outer, [3, 4], jac=True).x == pytest.approx([0, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x0": [[1, 2]]}, "must be a vector"),
        ({"x0": []}, "at least one entry"),
        ({"x0": [1j, 2]}, "must be real"),
        ({"fun": rosen}, "no gradient"),
        ({"fun": lambda x: (1.0, [1.0])}, "2 entries"),
        ({"fun": lambda x: (x, x)}, "one real number"),
        ({"bounds": [(0, 1)] * 2}, "no bounds"),
        ({"gtoll": 1}, "did you mean 'gtol'"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(ValueError, match=message):
        minimize(**{"fun": both, "x0": [0, 0], "jac": True} | changes)
