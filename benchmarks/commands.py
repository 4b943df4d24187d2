"""Whole commands, as a user waits for them, against an earlier release on this machine. Needs the git history."""

import compileall
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import uuid
from io import BytesIO
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from hybridcg.pipeline import load_results
from hybridcg.pipeline.execution.machine import cpu_model
from hybridcg.pipeline.text.console import show_table

OLD_RELEASE = "0fa0eff"
PARTS = ["support", "kernels", "problems", "pipeline", "workflows"]
FORMULA = "mine=max(0, HS - 0.1*sg/dy)"
HYBRIDCG = ["-m", "hybridcg.pipeline"]
MINIMIZE = "from hybridcg.kernels import minimize; minimize(lambda x: (x @ x, 2 * x), [1.0, 2.0], jac=True)"
KEY = ["problem", "n", "method"]
EXACT = ["status", "iterations", "f_evals", "g_evals", "f"]


class Release:
    """A commit, unpacked and compiled to bytecode as an installation would be."""

    def __init__(self, commit: str, folder: Path) -> None:
        self._folder, package = folder, folder / "hybridcg"
        archive = subprocess.check_output(["git", "archive", commit, *PARTS], cwd=Path(__file__).parents[1])
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(package, filter="data")
        (package / "__init__.py").touch()
        compileall.compile_dir(package, quiet=1)
        self.empty_the_cache()

    def empty_the_cache(self) -> None:
        self._cache = self._folder / uuid.uuid4().hex

    def seconds(self, arguments: list[str]) -> float:
        """The command runs in a new folder, which is then `self.last`."""
        self.last = Path(tempfile.mkdtemp(dir=self._folder))
        environment = os.environ | {"PYTHONPATH": str(self._folder), "HYBRIDCG_CACHE": str(self._cache)}
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], cwd=self.last, env=environment, check=True, capture_output=True)
        return time.perf_counter() - began


def main(
    repeats: Annotated[int, typer.Option(help="Of the short commands. The median counts.")] = 3,
    full: Annotated[bool, typer.Option(help="Only the first full grid, whose counts are compared too.")] = False,
) -> None:
    with tempfile.TemporaryDirectory() as folder:
        releases, rows = [Release(commit, Path(folder, commit)) for commit in (OLD_RELEASE, "HEAD")], []

        def compare(title: str, arguments: list[str], times: int = 1, is_first: bool = False) -> None:
            """The releases take turns."""
            for release in releases if is_first else ():
                release.empty_the_cache()
            then, now = np.median([[each.seconds(arguments) for each in releases] for _ in range(times)], axis=0)
            rows.append([title, f"{then:.1f}", f"{now:.1f}", f"{then / now:.2f}"])

        if full:
            compare("the first `make grid`", [*HYBRIDCG, "grid", "--out", "out"], is_first=True)
            then, now = (load_results(each.last / "out").set_index(KEY).sort_index() for each in releases)
            print(f"All {len(now):,} runs have the same status, counts and f: {then[EXACT].equals(now[EXACT])}.")
            print(f"Seconds of solving: {then['cpu_seconds'].sum():.0f} then, {now['cpu_seconds'].sum():.0f} now.")
        else:
            grid = [*HYBRIDCG, "grid", "--sizes", "1000"]
            compare("the first `minimize`", ["-c", MINIMIZE], is_first=True)
            compare("the first `check`", [*HYBRIDCG, "check", FORMULA], is_first=True)
            compare("`grid --sizes 1000`", grid, repeats)  # the check has compiled all that it needs
            compare("a grid of one run", [*grid, "--methods", "hs", "--problems", "qf1"], repeats)
            compare("the first `referee`", [*HYBRIDCG, "referee", FORMULA], is_first=True)
            compare("a later `referee`", [*HYBRIDCG, "referee", FORMULA.replace("0.1", "0.2")])
    print(f"On {cpu_model()}, with {os.cpu_count()} cores:")
    show_table(["Command", f"Seconds at {OLD_RELEASE}", "Seconds at HEAD", "Speed-up"], rows)


if __name__ == "__main__":
    typer.run(main)
