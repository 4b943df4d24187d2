"""Real processes for the tests, all on loopback."""

import os
import re
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-P", "-m", "hybridcg.pipeline"]
ON_DASK = [  # the command, with a cluster even for a small grid
    sys.executable,
    "-Pc",
    "from hybridcg.pipeline import cli, execution; import hybridcg.pipeline.execution.placement; "
    "execution.placement.MOST_RUNS_WITHOUT_DASK = 0; cli.main()",
]
KEY = ["problem", "n", "start", "method"]


def run(*arguments, code=0, prefix=(), command=COMMAND, **options):
    """Run the command, check its exit code, and return all that it printed."""
    command = [*prefix, *command, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=400, check=False, **options)
    printed = result.stdout + result.stderr
    assert result.returncode == code, printed
    assert "Traceback" not in printed, printed
    return printed


@contextmanager
def started(*command, **options):
    """A process in a group of its own, all of which is killed afterwards."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    with subprocess.Popen(list(map(str, command)), process_group=0, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return result


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return not is_gone(psutil.Process(int(pid)))
    return False


def files(folder):
    return sorted(Path(folder).glob("runs/*.parquet"))


def stored(folder):
    """The rows as a user without the package reads them."""
    return pd.read_parquet(Path(folder, "runs")).pipe(
        lambda rows: rows.sort_values(list(rows.filter(KEY)), ignore_index=True)
    )


def assert_same_rows(a, b, apart=()):
    apart = ["cpu_seconds", "wall_seconds", *apart]
    a, b = (rows.drop(columns=apart).reset_index(drop=True) for rows in (a, b))
    pd.testing.assert_frame_equal(a, b, check_exact=True)


def slow_grid(folder, instances):
    """The arguments of a grid that spends 0.3 s on the 3 runs of each instance, since `dawdle` is timed twice."""
    plugin = Path(folder, "slow.py")
    plugin.write_text(
        "import time\n"
        "from hybridcg.pipeline import plugin\n"
        "@plugin.solver\n"
        "def dawdle(fun, x0, gtol, max_iterations):\n"
        "    time.sleep(0.15)\n"
        "    return 0 * x0\n"
    )
    sizes = ",".join(str(n) for n in range(2, 2 + instances))
    return [
        "grid",
        "--plugin",
        plugin,
        "--problems",
        "qf1",
        "--sizes",
        sizes,
        "--methods",
        "fr,prp",
        "--no-report",
    ]


def write_plugin(text, path="p.py"):
    Path(path).write_text(f"import numpy as np\nfrom hybridcg.pipeline import plugin\n{textwrap.dedent(text)}")


def other_pythons():
    """Each other version of Python, from 3.11 on, that is on the PATH or under pyenv."""
    found = {}
    for minor in set(range(11, 20)) - {sys.version_info.minor}:
        for path in (*Path.home().glob(f".pyenv/versions/3.{minor}.*/bin/python"), shutil.which(f"python3.{minor}")):
            if path and subprocess.run([path, "-V"], capture_output=True, check=False).returncode == 0:
                found[minor] = path
    return [found[minor] for minor in sorted(found)]


def compile_latex(path):
    """Compile it, check that it fits the page and that its references exist, and return its text."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("pdflatex or Poppler is not installed")
    path = Path(path).resolve()
    options = {"cwd": path.parent, "stdin": subprocess.DEVNULL, "capture_output": True, "errors": "replace"}
    latex = ["pdflatex", "-halt-on-error", path.name]
    bibliography = [["bibtex", path.stem], latex] if r"\bibliography{" in path.read_text() else []
    for command in [latex, *bibliography, latex]:
        done = subprocess.run(command, check=False, **options)
        assert done.returncode == 0, done.stdout[-2000:]
    log = path.with_suffix(".log").read_text(errors="replace")
    assert not [size for size in re.findall(r"Overfull \\[hv]box \(([\d.]+)pt", log) if float(size) > 10], log[-4000:]
    assert "undefined" not in log and "Float too large" not in log, log[-4000:]
    return subprocess.run(["pdftotext", "-layout", path.with_suffix(".pdf").name, "-"], check=True, **options).stdout
