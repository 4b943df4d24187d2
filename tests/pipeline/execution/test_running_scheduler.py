"""A scheduler and workers that someone else started."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import pytest
from distributed import LocalCluster

from helpers import (
    COMMAND,
    ROOT,
    assert_same_rows,
    is_running,
    other_pythons,
    run,
    slow_grid,
    started,
    stored,
    wait_for,
    write_plugin,
)

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def scheduler(*flags, **options):
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", *LOOPBACK, "--port", 0, *flags]
    with started(*command, "--scheduler-file", "scheduler.json", stdout=subprocess.DEVNULL, **options):
        wait_for(lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}"))
        yield json.loads(Path("scheduler.json").read_text())["address"]


def worker(address, *prefix, **options):
    command = [
        sys.executable,
        "-m",
        "distributed.cli.dask_worker",
        address,
        *LOOPBACK,
        "--nthreads",
        1,
        "--no-nanny",
    ]
    return started(*prefix, *command, stdout=subprocess.DEVNULL, **options)


@pytest.mark.slow
def test_over_tls_to_a_worker_that_cannot_see_the_drivers_files(tmp_path):
    certificate = ["-subj", "/CN=localhost", "-keyout", "key.pem", "-out", "cert.pem"]
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *certificate],
        check=True,
        capture_output=True,
    )
    tls = {"CA_FILE": "cert.pem"} | {
        f"{role}__{part}": f"{part.lower()}.pem"
        for role in ("SCHEDULER", "WORKER", "CLIENT")
        for part in ("KEY", "CERT")
    }
    secure = os.environ | {f"DASK_DISTRIBUTED__COMM__TLS__{key}": str(tmp_path / name) for key, name in tls.items()}
    Path("private").mkdir()
    hidden = [
        "unshare",
        "--mount",
        "--map-root-user",
        "sh",
        "-c",
        'mount -t tmpfs none private && exec "$@"',
        "sh",
    ]
    if subprocess.run([*hidden, "true"], check=False).returncode:
        pytest.skip("needs mount namespaces")
    with scheduler("--protocol", "tls", env=secure) as address, worker(address, *hidden, env=secure):
        assert address.startswith("tls://")
        grid = [*slow_grid("private", 2), "--formula", "mine=gy/pp", "--out", "private/out"]
        run(*grid, "--scheduler", "scheduler.json", env=secure)
    assert stored("private/out").groupby("method").solved.sum().to_dict() == {
        "dawdle": 0,
        "fr": 2,
        "mine": 2,
        "prp": 2,
    }


@pytest.mark.slow
def test_no_workers_and_then_one_with_other_code(cli, tmp_path):
    for name in ("support", "kernels", "problems", "pipeline", "workflows"):
        shutil.copytree(ROOT / name, f"site/hybridcg/{name}")
    Path("site/hybridcg/__init__.py").touch()
    source = Path("site/hybridcg/kernels/methods/classical.py")
    source.write_text(source.read_text().replace("s.gy / s.pp", "s.gy / s.gg"))
    with scheduler() as address:
        grid = [
            "grid",
            "--problems",
            "qf1",
            "--sizes",
            5,
            "--methods",
            "prp",
            "--out",
            "out",
            "--scheduler",
            address,
        ]
        assert "the scheduler has none; start some with `dask worker" in cli(*grid, "--wait", 1, code=2)
        with worker(address, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")}):
            assert "runs different hybridcg code" in cli(*grid, code=2)
    assert "0 done" in cli("status", "out")


def test_a_scheduler_that_is_not_there(cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert "cannot connect to the scheduler" in cli("grid", "msecant", "--scheduler", address, "--wait", 1, code=2)
    assert "not a Dask scheduler file" in cli("grid", "msecant", "--scheduler", "nothing.json", "--wait", 0.1, code=2)


@pytest.mark.slow
def test_workers_that_outlive_a_grid_load_edited_code(cli):
    write_plugin("from helper import OFFSET\n@plugin.problem(x0=1)\ndef bowl(x):\n    return x @ x + OFFSET, 2 * x")
    grid = ["grid", "--plugin", "p.py", "--problems", "bowl", "--sizes", 3, "--methods", "fr", "--no-report"]
    with scheduler() as address, worker(address):
        for offset in (1, 5):
            Path("helper.py").write_text(f"OFFSET = {offset}")
            cli(*grid, "--scheduler", address)
            assert list(stored("data/results/full").f) == [offset]


@pytest.mark.slow
@pytest.mark.skipif(not other_pythons(), reason="needs a second version of Python")
def test_another_python_works_and_its_rows_merge(cli):
    subprocess.run([other_pythons()[-1], "-m", "venv", "env"], check=True)
    # An earlier install's build/ would add modules that have since been deleted, and the worker would be refused.
    ignored = shutil.ignore_patterns(".*", "build", "data", "*.egg-info")
    source = shutil.copytree(ROOT, Path("source").resolve(), ignore=ignored)
    subprocess.run(["env/bin/pip", "install", "--quiet", "--constraint", ROOT / "constraints.txt", source], check=True)
    grid = [*slow_grid(".", 2), "--methods", "all,scipy_cg", "--formula", "mine=CCOMB"]
    theirs = ["env/bin/python", "-m", "distributed.cli.dask_worker"]
    with scheduler() as address, started(*theirs, address, *LOOPBACK, "--nthreads", 1, stdout=subprocess.DEVNULL):
        run(*grid, "--scheduler", address, "--out", "mixed")
    subprocess.run(["env/bin/hybridcg", *map(str, grid), "--out", "theirs"], check=True)
    assert_same_rows(stored("mixed"), stored("theirs"))
    assert "holds 90 runs" in cli("merge", "mixed", "theirs", "--out", "both")


@pytest.mark.slow
def test_a_scheduler_that_adapts_to_its_backlog_is_asked_for_workers():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster:
        cluster.adapt(maximum=1, wait_count=100)
        run(*slow_grid(".", 2), "--scheduler", cluster.scheduler_address, "--out", "out", "--wait", 60)
    assert len(stored("out")) == 6


@pytest.mark.slow
def test_two_grids_on_one_worker_keep_a_child_each_and_leave_none():
    write_plugin("""
        @plugin.solver
        def slow(fun, x0, gtol, max_iterations):
            print(__import__("os").getpid(), file=open("pids", "a"))
            __import__("time").sleep(1.1)
            return x0
    """)
    grid = [*COMMAND, "grid", "p.py", "--problems", "qf1", "--sizes", "2,3,4,5,6,7", "--methods", "slow", "--no-report"]
    with scheduler() as address, worker(address):
        grid += ["--scheduler", address, "--out"]
        with started(*grid, "a") as first, started(*grid, "b") as second:
            assert (first.wait(200), second.wait(200)) == (0, 0)
        children = Path("pids").read_text().split()
        assert len(set(children)) == 2 < len(list(groupby(children)))  # they took turns
        wait_for(lambda: not any(map(is_running, children)), 20)
