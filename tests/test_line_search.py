from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybridcg import problems
from hybridcg.kernels import minimize

SEARCHES = ["weak_wolfe", "strong_wolfe", "generalized_wolfe", "approximate_wolfe"]


def landscape(seed):
    """A function that is bounded below, with ripples, walls or neither, at any scale."""
    random = np.random.default_rng(seed)
    scale, frequency, curvatures = (
        10 ** random.uniform(-3, 3),
        random.uniform(1, 8),
        10 ** random.uniform(-1, 2, 4),
    )
    ripple, quartic, wall = random.uniform(0, 2, 3) * random.integers(0, 2, 3)

    def fun(x):
        with np.errstate(all="ignore"):
            barrier = wall * np.exp(np.minimum(3 * x, 800)) if wall else 0
            f = curvatures * x**2 + quartic * x**4 + ripple * np.sin(frequency * x) + barrier
            g = 2 * curvatures * x + 4 * quartic * x**3 + ripple * frequency * np.cos(frequency * x) + 3 * barrier
            return scale * f.sum(), scale * g

    return fun, random.uniform(-3, 3, 4), 1e-2 * scale


@pytest.mark.parametrize("search", SEARCHES)
@given(
    seed=st.integers(0, 10**6),
    delta=st.sampled_from([1e-4, 0.01, 0.3]),
    room=st.floats(0.01, 0.6),
    sigma1=st.floats(0, 2),
    first_step=st.sampled_from(["quadratic", "shanno_phua", "slope_ratio", "unit"]),
)
def test_every_step_meets_its_conditions(search, seed, delta, room, sigma1, first_step):
    (fun, x0, gtol), sigma = landscape(seed), delta + room
    path = [x0]
    result = minimize(
        fun, x0, jac=True, callback=path.append, line_search=search, delta=delta, sigma=sigma, sigma1=sigma1,
        first_step=first_step, roundoff=False, gtol=gtol, max_iterations=8,
    )  # fmt: skip
    assert result.status in (0, 1)
    assert len(path) > 1
    for before, after in pairwise(path):
        (f_prev, p), (f, g), step = fun(before), fun(after), after - before
        ratio, slack = -(g @ step) / (p @ step), 1e-7  # gd/|pd|
        decreases = f <= f_prev + (delta - slack) * (p @ step)
        assert p @ step < 0
        assert ratio >= -sigma - slack
        if search == "approximate_wolfe":
            assert decreases or (f <= f_prev + 1e-6 * abs(f_prev) and ratio <= 1 - 2 * delta + slack)
        else:
            assert decreases
            assert ratio <= {"weak_wolfe": np.inf, "strong_wolfe": sigma, "generalized_wolfe": sigma1}[search] + slack


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("outside", [np.nan, np.inf, -np.inf])
def test_a_non_finite_trial_shortens_the_step(search, outside):
    def fun(x):
        return (1e6 * x @ x, 2e6 * x) if abs(x[0]) < 2 else (outside, x * outside)

    assert minimize(fun, [1.0], jac=True, line_search=search, first_step="unit").success


@pytest.mark.parametrize("name", ["diagonal1", "arwhead", "bdqrtic"])
def test_roundoff_handling_finishes_what_plain_wolfe_cannot(name):
    problem = problems.get(name)
    statuses = [minimize(problem.evaluate, problem.x0(1000), jac=True, roundoff=on).status for on in (True, False)]
    assert statuses == [0, 2]
