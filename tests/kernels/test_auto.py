"""`auto` on kinds of objective that its tuning did not have."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from scipy.special import expit

from hybridcg import problems
from hybridcg.kernels import minimize

RANDOM = np.random.default_rng(0)
FEATURES = RANDOM.normal(size=(400, 30)) * np.geomspace(0.01, 10, 30)
LABELS = np.sign(FEATURES @ RANDOM.normal(size=30) + 5 * RANDOM.normal(size=400))
SIGNAL = np.repeat(RANDOM.normal(size=10), 50) + 0.3 * RANDOM.normal(size=500)


def logistic(w):
    margins = LABELS * (FEATURES @ w)
    return np.logaddexp(0, -margins).sum() + 0.01 * w @ w, -FEATURES.T @ (LABELS * expit(-margins)) + 0.02 * w


def total_variation(u):
    size = np.hypot(np.diff(u), 0.01)
    return size.sum() + (u - SIGNAL) @ (u - SIGNAL), 2 * (u - SIGNAL) - np.diff(np.diff(u) / size, prepend=0, append=0)


def lennard_jones(x):
    apart = x.reshape(-1, 1, 3) - x.reshape(1, -1, 3)
    squares = (apart**2).sum(axis=2) + np.diag(np.full(x.size // 3, np.inf))
    sixth = squares**-3
    return 2 * (sixth**2 - sixth).sum(), (((24 * sixth - 48 * sixth**2) / squares)[..., None] * apart).sum(1).ravel()


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (logistic, np.zeros(30)),
        (total_variation, SIGNAL),
        (lennard_jones, 1.2 * np.indices((3, 3, 3)).reshape(3, -1).T.ravel() + 0.1 * RANDOM.normal(size=81)),
    ],
)
def test_it_needs_fewer_evaluations_than_the_default(fun, x0):
    auto, default = minimize(fun, x0, jac=True, method="auto"), minimize(fun, x0, jac=True)
    assert auto.success
    assert auto.nfev < default.nfev


def test_conjugate_pairs_make_unit_steps_as_good_as_linear_cg():
    curvatures = np.linspace(1, 1000, 300)
    options = {"jac": True, "scaling": "none", "sigma": 0.9}
    counts = {
        method: minimize(lambda x: (curvatures @ x**2 / 2, curvatures * x), np.ones(300), method=method, **options)
        for method in ("auto", "lbfgs:m=5", "hs")
    }
    assert counts["auto"].nit < 1.1 * counts["hs"].nit < counts["lbfgs:m=5"].nit


def test_it_tolerates_noise_in_f():
    curvatures = np.linspace(1, 100, 50)

    def fun(x):
        return (1 + curvatures @ x**2) * (1 + 1e-7 * np.sin(1e9 * x.sum())), 2 * curvatures * x

    results = (minimize(fun, np.ones(50), jac=True, method=name, recover=False) for name in ("auto", "lbfgs"))
    assert [result.status for result in results] == [0, 2]


@pytest.mark.parametrize("first", [1e-300, 1e-60, 1e-20, 1e-11, 1e-6])
def test_a_first_value_that_happens_to_be_near_zero(first):
    def lowered(x):
        return rosen(x) - 9 + first, rosen_der(x)

    auto, plain = (minimize(lowered, np.zeros(10), jac=True, method=name) for name in ("auto", "lbfgs"))
    assert auto.success
    assert auto.nfev < 1.5 * plain.nfev


@pytest.mark.parametrize("restart_step", ["same", "unit"])
def test_the_first_trial_of_lbfgs_after_a_restart(restart_step):
    trials, restarts = [], []

    def fun(x):
        trials.append(x)
        return rosen(x), rosen_der(x)

    options = {"restart": "every_n", "restart_step": restart_step, "max_iterations": 7}
    minimize(fun, [-1.2, 1], jac=True, method="lbfgs", callback=lambda x: restarts.append((x, len(trials))), **options)
    for x, place in restarts[1:6:2]:
        g = rosen_der(x)
        np.testing.assert_allclose(trials[place], x - g / (np.linalg.norm(g) if restart_step == "same" else 1))


VERSIONS = ["auto:version=2", "auto:version=1"]


def curved(n, scale=1.0):
    curvatures = np.geomspace(1, 100, n)
    return lambda x: (scale * (curvatures @ x**2 + (x**4).sum() / 50), scale * (2 * curvatures * x + x**3 / 12.5))


@pytest.mark.parametrize(("n", "steps", "error"), [(7, 9, 1e-9), (13, 12, 1e-9), (301, 25, 1e-9), (40_001, 25, 1e-4)])
def test_each_form_takes_the_steps_of_the_two_loops_while_they_hold_the_same_pairs(n, steps, error):
    new, old = (minimize(curved(n), np.ones(n), jac=True, method=m, maxiter=steps) for m in VERSIONS)
    assert (new.nit, new.nfev) == (old.nit, old.nfev) and new.nit == steps
    np.testing.assert_allclose(new.x, old.x, atol=error)


@pytest.mark.parametrize("n", [3, 13, 40, 40_001])
@pytest.mark.parametrize("options", [{"restart": "powell"}, {"line_search": "armijo"}, {"scaling": "none"}])
def test_each_form_survives_restarts_and_steps_without_curvature(n, options):
    def wavy(x):
        return (np.cos(x) + x**2 / 40).sum(), x / 20 - np.sin(x)

    assert minimize(wavy, np.linspace(0.01, 0.3, n), jac=True, method="auto", **options).success


@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_single_precision_has_the_range(scale):
    n = 40_001
    plain, scaled = (minimize(curved(n, k), np.ones(n), jac=True, method="auto", gtol=1e-6 * k) for k in (1, scale))
    assert scaled.success and scaled.nfev < 1.2 * plain.nfev


def test_dense_matrices_take_over_on_a_hard_problem():
    random = np.random.default_rng(0)
    root = np.geomspace(1, 1e3, 40)[:, None] * np.linalg.qr(random.normal(size=(40, 40)))[0]

    def fun(x):
        return ((root @ x) ** 2).sum() + (x**4).sum(), 2 * root.T @ (root @ x) + 4 * x**3

    new, old = (minimize(fun, np.ones(40), jac=True, method=name) for name in ("auto", "auto:version=1"))
    assert new.success and new.nfev < old.nfev / 2


@pytest.mark.parametrize(
    ("version", "id", "n", "evaluations", "f"),
    [
        (1, "gen_rosenbrock", 6, 23, "0x1.2feb668a2d7d4p-56"),
        (1, "gen_rosenbrock", 100, 50, "0x1.589b9e95df0bbp-47"),
        (1, "nondquar", 1000, 783, "0x1.82a01be4d9011p-24"),
        (2, "gen_rosenbrock", 6, 23, "0x1.2feb668a2d7d4p-56"),
        (2, "vardim", 100, 36, "0x1.14962cc000000p-78"),
        (2, "nondquar", 1000, 726, "0x1.fcc3b369b50a5p-24"),
        (2, "ext_powell", 40000, 47, "0x1.d0cd58333869bp-26"),
        (3, "ext_wood", 4, 94, "0x1.ab5b525ab4a60p-50"),
        (3, "nondquar", 7, 63, "0x1.9ef6833df904fp-37"),
        (3, "fletchcr", 13, 39, "0x1.4dee79166248ep-58"),
        (3, "nondquar", 42, 190, "0x1.bff77e3833c20p-33"),
        (3, "nondquar", 300, 623, "0x1.905897a03857ap-24"),
        (3, "ext_powell", 40000, 40, "0x1.5ed5cf0952832p-23"),
    ],
)
def test_each_version_keeps_its_steps(version, id, n, evaluations, f):
    problem = problems.get(id)
    result = minimize(problem.evaluate, problem.x0(n), jac=True, method=f"auto:version={version}")
    assert (result.nfev, result.fun.hex()) == (evaluations, f)


def test_short_steps_lead_to_an_accurate_search_where_the_settings_allow_one():
    def iterations(method, **options):
        problem = problems.get("vardim")
        result = minimize(problem.evaluate, problem.x0(100), jac=True, method=method, **options)
        assert result.success
        return result.nit

    assert iterations("auto") < iterations("auto:version=2") / 2
    for options in ({"sigma": 0.05}, {"delta": 0.2}):  # it is strict already; and sigma must stay above delta
        assert iterations("auto", **options) == iterations("auto:version=2", **options)
