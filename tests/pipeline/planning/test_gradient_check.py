"""The gradient check finds wrong gradients at any scale, and never refuses a right one."""

import math
import re

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from hybridcg.kernels.objectives.user import UserObjective
from hybridcg.pipeline.planning.gradient_check import WrongGradient, check_gradient
from hybridcg.problems import suite
from hybridcg.problems.problem import BUILT_IN, Problem
from hybridcg.problems.sizes import Sizes

from helpers import stored, write_plugin


def check(function, x0):
    return check_gradient(Problem("p", "p", UserObjective(function, True), 0.0, Sizes(1)), np.array(x0, float))


def hyperbola(centre, width, height, offset, dtype, error=0.0):
    def function(x):
        u = (x.astype(dtype) - dtype(centre)) / dtype(width)
        root = np.sqrt(1 + u * u)
        return dtype(height) * root.sum() + dtype(offset), (1 + error) * height * u / root / width

    return function, centre + width * np.array([3, -1, 0.5, 2])


POWERS = st.integers(-9, 8).map(lambda k: 10.0**k)


@given(st.just(0.0) | POWERS, POWERS, POWERS, st.just(0.0) | POWERS, st.sampled_from([np.float32, np.float64]))
@example(1e-7, 1e-7, 1.0, 0.0, np.float32)
@example(0.0, 1e-4, 1.0, 1e5, np.float32)
def test_a_right_gradient_is_never_refused(centre, width, height, offset, dtype):
    width = max(width, 1000 * np.finfo(dtype).eps * centre)  # or x could not resolve it
    assert not check(*hyperbola(centre, width, height, offset, dtype)) > 0.01


@pytest.mark.parametrize(
    ("centre", "width", "dtype", "error"),
    [(0, 1, np.float64, 1e-3), (1e8, 1, np.float64, 0.01), (0, 1e-9, np.float64, 0.01), (0, 1, np.float32, 0.1)],
)
def test_a_wrong_gradient_is_found_at_any_scale(centre, width, dtype, error):
    assert check(*hyperbola(centre, width, 1, 0, dtype)) < 0.01
    with pytest.raises(WrongGradient, match="is wrong"):
        check(*hyperbola(centre, width, 1, 0, dtype, error))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: (x @ x, 0 * x), "is wrong"),
        (lambda x: (x @ x, np.append(2 * x[:-1], 0)), "g[999] is 0"),
        (lambda x: (x[1:] @ x[1:], 2 * x), "g[0] is 2"),
        (lambda x: (x @ x, np.where(np.arange(x.size) == 500, 0, 2 * x)), "random direction"),
        (lambda x: (x @ x, x * np.nan), "its gradient is not finite"),
        (lambda x: (x @ x, None), "no usable gradient"),
    ],
)
def test_mistakes_are_named(function, message):
    with pytest.raises(WrongGradient, match=re.escape(message)):
        check(function, np.ones(1000))


def test_a_ripple_or_an_edge_is_no_mistake_and_noise_settles_nothing():
    assert check(lambda x: (np.sum(x + 1e-7 * np.sin(1e7 * x)), 1 + np.cos(1e7 * x)), [1, 2]) < 0.01
    assert check(lambda x: (math.log(x[0]), 1 / x), [1e-4]) < 0.01
    noise = np.random.default_rng(0)
    assert math.isnan(check(lambda x: (x @ x + noise.normal(), 2 * x), [1, 2]))


@pytest.mark.slow
def test_no_built_in_gradient_is_refused(cli):
    applications = list(dict.fromkeys(name for name, _ in suite("applications")))
    for n in (12, 1000):
        assert cli("check", *(BUILT_IN.keys() - applications), "--n", n).count("the gradient matches") == 105
    assert cli("check", *applications).count("the gradient matches") == 19


def test_the_override(cli):
    write_plugin("@plugin.problem(x0=1, n=2)\ndef p(x):\n    return x @ x, 3 * x")
    grid = ["grid", "--plugin", "p.py", "--problems", "p", "--methods", "hs", "--out", "out", "--no-report"]
    assert "--no-gradient-check" in cli(*grid, code=2)
    cli(*grid, "--no-gradient-check")
    assert len(stored("out")) == 1
