"""Repeat a grid's runs to get the restored images and their PSNRs.

A stored run does not hold its final point, but repeating it gives exactly the same steps.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from dask.system import CPU_COUNT

from ...kernels.methods import Method, parse_method
from ...kernels.objectives.compiled import as_function, as_value
from ...kernels.settings import Settings
from ...kernels.workspace import Workspace
from ...problems.applications.impulse import white
from ...problems.applications.noisy import NoisyImage
from ...problems.problem import Problem, objective
from ..execution.measure import prepare, solver_for
from ..planning.catalog import Extensions, catalog_for
from ..planning.configurations import Configuration
from ..planning.peers import ExternalSolver
from ..planning.solver_requests import LimitReached, Requests

_LIMIT_GTOL = 1e-5
_SPACING = 1.04  # between the points of a curve, as a ratio of evaluations
_MAX_PARALLEL_VARIABLES = 2 * 10**7  # variables


class Restoration(NamedTuple):
    psnr: float
    curve: np.ndarray  # rows of f evaluations and PSNR; an external solver has only the last row
    picture: np.ndarray | None


@dataclass(frozen=True)
class ImageResults:
    by_method: dict[str, Restoration]
    noisy_psnr: float
    limiting_psnr: float  # the PSNR at convergence; NaN unless a method stops on `f_change`


def psnr(squared_error: float, clean: np.ndarray) -> float:
    """In decibels, over the whole image."""
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(np.float64(white(clean) ** 2 * clean.size) / squared_error))


def squared_error(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.square(a.astype(np.int64) - b).sum())


def replay(extensions: Extensions, image: NoisyImage, configurations: list[Configuration], shown: int) -> ImageResults:
    """Restore the image with each configuration. Only the first `shown` results keep their pictures."""
    catalog = catalog_for(extensions)
    restorer = _ImageRestorer(image, catalog.problem(image.id))
    runs = [(catalog.method(each.base), each.settings, place < shown) for place, each in enumerate(configurations)]
    if has_limit := any(each.settings.f_change for each in configurations):
        best = parse_method("auto")
        runs.append((best, Settings.over(best.rule.settings, {"gtol": _LIMIT_GTOL}), False))
    for method, settings, _ in runs:
        prepare(method, settings)
    with ThreadPoolExecutor(max(1, min(CPU_COUNT, _MAX_PARALLEL_VARIABLES // image.n))) as pool:
        results = list(pool.map(lambda run: restorer.restored(*run), runs))
    labels = (each.label for each in configurations)
    before = psnr(squared_error(image.noisy(), image.clean), image.clean)
    return ImageResults(dict(zip(labels, results, strict=False)), before, results[-1].psnr if has_limit else np.nan)


class _ImageRestorer:
    """Runs methods on one noisy image, and measures the PSNR along the way."""

    def __init__(self, image: NoisyImage, problem: Problem) -> None:
        self._image, self._x0, self._kernel = image, problem.x0(image.n), objective(problem, image.n)
        self._filtered, self._corrupted = image.filtered()
        self._clean_pixels = image.clean[self._corrupted]
        self._fixed_error = squared_error(self._filtered[~self._corrupted], image.clean[~self._corrupted])

    def _psnr(self, x: np.ndarray) -> float:
        return psnr(self._fixed_error + squared_error(self._image.levels(x), self._clean_pixels), self._image.clean)

    def restored(self, method: Method | ExternalSolver, settings: Settings, keep: bool) -> Restoration:
        curve = [(1, self._psnr(self._x0))]
        if isinstance(method, Method):
            workspace = Workspace(self._image.n)

            def observe(run: np.void) -> None:
                if run["line"]["evaluations"] >= _SPACING * curve[-1][0]:
                    curve.append((run["line"]["evaluations"], self._psnr(workspace.at[run["vectors"]["x"]])))

            outcome = solver_for(method, settings).solve(self._kernel, self._x0, workspace, observe)
            x, evaluations = outcome.x, outcome.evaluations
        else:
            requests = Requests(as_function(self._kernel), as_value(self._kernel), self._image.n)
            requests.limit(settings.time_limit, settings.max_evaluations)
            with suppress(LimitReached):
                x = method.run(
                    requests, self._x0.copy(), settings.gtol_as_max_norm(self._image.n), settings.max_iterations
                )[0]
                return self._result(np.asarray(x), [], requests.f_evals, keep)
            return Restoration(np.nan, np.empty((0, 2)), None)
        return self._result(x, curve, evaluations, keep)

    def _result(self, x: np.ndarray, curve: list[tuple[int, float]], evaluations: int, keep: bool) -> Restoration:
        picture = self._filtered.copy()
        picture[self._corrupted] = self._image.levels(x)
        return Restoration(self._psnr(x), np.array([*curve, (evaluations, self._psnr(x))]), picture if keep else None)
