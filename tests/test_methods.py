import json
from pathlib import Path

import numpy as np
import pytest

from hybridcg.kernels import coefficients, minimize
from hybridcg.kernels.methods import BUILT_IN, parse_method
from hybridcg.support.errors import InputError

REFERENCE = json.loads((Path(__file__).parents[1] / "data/direction_values.json").read_text())


def test_reference_values_cover_every_method():
    assert {name.partition(":")[0] for name in REFERENCE["expected"]} == set(BUILT_IN)
    assert len(BUILT_IN) == 42


@pytest.mark.parametrize("method", REFERENCE["expected"])
def test_reference_values(method):
    for case, expected in zip(REFERENCE["cases"], REFERENCE["expected"][method], strict=True):
        assert coefficients(method, **case) == pytest.approx(tuple(expected), rel=1e-9, abs=0), case


def test_classical_methods_are_linear_cg_on_a_quadratic():
    random = np.random.default_rng(1)
    basis = np.linalg.qr(random.normal(size=(8, 8)))[0]
    matrix, x = basis @ np.diag(np.linspace(1, 20, 8)) @ basis.T, random.normal(size=8)
    start, expected = x.copy(), []
    d = r = -matrix @ x
    for _ in range(8):
        alpha = r @ r / (d @ matrix @ d)
        x, r, before = x + alpha * d, r - alpha * matrix @ d, r
        d = r + r @ r / (before @ before) * d
        expected.append(x)

    for method in ("fr", "prp", "hs", "dy"):
        path = []
        result = minimize(
            lambda x: (x @ matrix @ x / 2, matrix @ x), start, jac=True, method=method,
            delta=1e-10, sigma=1e-9, restart="none", callback=path.append,
        )  # fmt: skip
        assert (result.success, result.nit, result.safeguard_restarts) == (True, 8, 0)
        np.testing.assert_allclose(path, expected, atol=1e-8)


@pytest.mark.parametrize(
    ("written", "label"),
    [
        (" PRP ", "prp"),
        ("hzfrprp:eta=0.50", "hzfrprp"),
        ("hzfrprp:form=D:printed=True", "hzfrprp:printed=true:form=d"),
        ("zdk_plus:d=1e-3:tau_max=20.0", "zdk_plus:D=0.001:tau_max=20"),
    ],
)
def test_one_label_for_each_method(written, label):
    assert parse_method(written).label == label == parse_method(label).label


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("dkplus", "did you mean 'dk_plus'"),
        ("hlb:printd=true", "did you mean 'printed'"),
        ("hlb:printed=2", "must be true or false"),
        ("hlb:printed", "expected key=value"),
        ("prp:eta=1", "has no parameters"),
        ("hzfrprp:eta=nan", "finite number"),
        ("hzfrprp:eta=2", r"\[0, 1\]"),
        ("slb:lam=0.9", "lam . mu <= 1"),
    ],
)
def test_bad_methods(written, message):
    with pytest.raises(InputError, match=message):
        parse_method(written)
