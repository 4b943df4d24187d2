"""The time of an evaluation against release 0.1, and with two threads against one. Needs the git history."""

import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from scipy.stats import gmean

from hybridcg import problems
from hybridcg.kernels.native.blocks import MOST_UNBLOCKED
from hybridcg.pipeline.text.console import show_table

OLD_RELEASE = "a074399"

Solve = Callable[[str], Any]


def unpack_the_old_release(folder: Path) -> None:
    archive = subprocess.check_output(
        ["git", "archive", OLD_RELEASE, "kernels", "problems"], cwd=Path(__file__).parents[1]
    )
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder / "then", filter="data")
    sys.path.insert(0, str(folder))


def solver(package: str, n: int, method: str, iterations: int, *threads: int) -> Solve:
    def part(name: str) -> Any:
        return import_module(f"{package}.{name}")

    chosen, module = part("kernels.methods").parse_method(method), part("kernels.solver")
    settings = dict(getattr(chosen.rule, "settings", ())) | {"max_iterations": iterations}
    ready, workspace = (
        module.Solver(chosen, part("kernels.settings").Settings(**settings)),
        module.Workspace(n, *threads),
    )

    @lru_cache(maxsize=1)
    def instance(id: str) -> tuple[Any, np.ndarray]:
        problem = part("problems").get(id)
        return part("problems.problem").objective(problem, *[n] * (package != "then")), problem.x0(n)

    return lambda id: ready.solve(*instance(id), workspace)


def nanoseconds(solvers: list[Solve], n: int, repeats: int, ids: list[str]) -> np.ndarray:
    """For each element and evaluation, by problem and solver. The solvers take turns, and the least time counts."""
    outcomes = [[[solve(id) for solve in solvers] for _ in range(repeats)] for id in ids]
    times = [[[each.wall_seconds / each.evaluations for each in turn] for turn in turns] for turns in outcomes]
    return 1e9 / n * np.min(times, axis=1)


def whole_call(solve: Solve) -> float:
    """Microseconds for a solve that has nothing to do, with the Python around the loop."""
    solve("sphere")
    began = time.perf_counter()
    for _ in range(2000):
        solve("sphere")
    return (time.perf_counter() - began) * 500


def main(
    sizes: Annotated[list[int], typer.Argument()] = [4, 100, 1000, 10_000, 100_000, 300_000, 1_000_000, 2_000_000],  # noqa: B006
    method: str = "dk_plus",
    only: Annotated[str, typer.Option(help="A suite, or problems with commas between them.")] = "andrei75",
    each: Annotated[bool, typer.Option(help="Show each problem.")] = False,
) -> None:
    ids, is_old, rows = list(problems.SUITES.get(only, only.split(","))), method not in ("auto", "lbfgs"), []
    with tempfile.TemporaryDirectory() as folder:
        unpack_the_old_release(Path(folder))
        for n in sizes:
            iterations, repeats = (12, 3) if n >= 100_000 else (200, 9)
            now = [solver("hybridcg", n, method, iterations, threads) for threads in (1, 2)[: 1 + (n > MOST_UNBLOCKED)]]
            then = solver("then", n, method, iterations) if is_old else now[0]
            times = nanoseconds([then, *now], n, repeats, [id for id in ids if n > 4 or id != "bdqrtic"])
            gains = times[:, 0] / times[:, 1]
            threaded = f"{gmean(times[:, 1] / times[:, 2]):.2f}" if len(now) > 1 else ""
            old = [f"{gmean(gains):.2f}", f"{gains.min():.2f}", (gains < 0.95).sum()] if is_old else [""] * 3
            rows.append([f"{n:,}", f"{gmean(times[:, 1]):.2f}", *old, threaded])
            for id, row in zip(ids, times, strict=False) if each else ():
                print(n, id, *row.round(2))
        show_table(["n", "ns for each element", "Speed-up", "Least", "Slower by 5%", "Two threads over one"], rows)
        calls = (min(whole_call(solver(name, 4, "hs", 0)) for _ in range(3)) for name in ("then", "hybridcg"))
        print("The fixed cost of a solve: {:.1f} microseconds then, and {:.1f} now.".format(*calls))


if __name__ == "__main__":
    typer.run(main)
