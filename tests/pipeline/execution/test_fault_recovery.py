"""Recovery when real drivers and workers are killed, or run out of memory or disk space."""

import os
import random
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
import pytest

from helpers import (
    COMMAND,
    KEY,
    ON_DASK,
    ROOT,
    files,
    is_gone,
    is_running,
    run,
    slow_grid,
    started,
    stored,
    wait_for,
    write_plugin,
)

# Root would otherwise write to a read-only folder.
WITHOUT_PRIVILEGE = ["setpriv", "--bounding-set", "-dac_override", "--inh-caps", "-all"] if os.geteuid() == 0 else []
ONE_INSTANCE = ["grid", "--plugin", "p.py", "--problems", "qf1", "--sizes", 5, "--no-report"]
LOG_OF_WRITES = """
import os, pathlib
write = pathlib.Path.write_bytes
pathlib.Path.write_bytes = lambda path, data: os.write(2, f"wrote {path}\\n".encode()) and write(path, data)
"""


def assert_complete(instances, earlier):
    """Each run is there once, and those that were stored earlier were not made again."""
    rows = stored("out")
    assert len(rows) == len(rows.drop_duplicates(KEY)) == 3 * instances
    assert set(rows.status) == {"converged", "stopped"}
    assert len(rows.merge(earlier[[*KEY, "wall_seconds"]])) == len(earlier)
    assert not Path("out/superseded").exists()


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize(("command", "hosts"), [(ON_DASK, {"127.0.0.1"}), (COMMAND, set())], ids=["dask", "threads"])
def test_a_stopped_driver_leaves_results_and_no_workers(cli, number, command, hosts):
    grid = [*slow_grid(".", 36), "--out", "out", "--workers", 2]
    with started(*command, *grid) as driver:
        wait_for(lambda: files("out"))
        family = psutil.Process(driver.pid).children(recursive=True)
        sockets = [socket for member in (psutil.Process(driver.pid), *family) for socket in member.net_connections()]
        assert {socket.laddr.ip for socket in sockets} == hosts
        assert "another hybridcg is writing" in cli(*grid, code=2)
        assert " 0 pending" not in cli("status", "out")

        (os.killpg if number == signal.SIGINT else os.kill)(driver.pid, number)  # a terminal signals the whole group
        printed = driver.communicate(timeout=60)[0]
        assert driver.returncode == (-number if number == signal.SIGKILL else 128 + number)
        assert number == signal.SIGKILL or ("Interrupted" in printed and "Traceback" not in printed)
        wait_for(lambda: all(map(is_gone, family)), 20)
    earlier = stored("out")
    assert 0 < len(earlier) < 108
    assert f"; {108 - len(earlier)} to do" in cli(*grid)
    assert_complete(36, earlier)


@pytest.mark.slow
def test_twenty_kills_at_random_moments():
    grid, moments, earlier = [*slow_grid(".", 500), "--out", "out", "--workers", 2], random.Random(0), None
    for kill in range(20):
        before = files("out")
        with started(*(ON_DASK if kill % 4 < 2 else COMMAND), *grid) as driver:
            if kill % 2:  # every other kill waits until results are flowing
                wait_for(lambda before=before: files("out") != before)
            time.sleep(moments.uniform(0, 2 if kill % 2 else 5))
            assert driver.poll() is None
            moments.choice([os.kill, os.killpg])(
                driver.pid, moments.choice([signal.SIGKILL] * 2 + [signal.SIGTERM, signal.SIGINT])
            )
            driver.wait(60)
        if files("out"):
            rows = stored("out")
            assert not rows.duplicated(KEY).any()
            assert earlier is None or len(rows.merge(earlier[[*KEY, "wall_seconds"]])) == len(earlier)
            earlier = rows
    run(*grid)
    assert_complete(500, earlier)


@pytest.mark.slow
@pytest.mark.parametrize(("command", "worker"), [(ON_DASK, "spawn_main"), (COMMAND, "_serve")], ids=["dask", "threads"])
def test_a_dead_workers_runs_go_elsewhere(command, worker):
    with started(*command, *slow_grid(".", 30), "--out", "out", "--workers", 2) as driver:
        wait_for(lambda: files("out"))
        earlier = stored("out")
        next(child for child in psutil.Process(driver.pid).children() if worker in str(child.cmdline())).kill()
        printed = driver.communicate(timeout=200)[0]
    assert (driver.returncode, "Traceback" in printed) == (0, False)
    assert_complete(30, earlier)


@pytest.mark.slow
def test_a_run_that_kills_its_process_is_marked_and_the_others_finish(cli):
    Path("bomb.py").write_text(
        "import ctypes\nfrom hybridcg.pipeline import plugin\n@plugin.solver\n"
        "def bomb(fun, x0, gtol, max_iterations):\n    return ctypes.string_at(0) if x0.size == 3 else 0 * x0\n"
    )
    cli(
        "grid",
        "--plugin",
        "bomb.py",
        "--problems",
        "sphere",
        "--sizes",
        "2,3,4",
        "--methods",
        "fr,prp",
        "--out",
        "out",
        "--no-report",
    )
    rows = stored("out")
    assert len(rows) == 9
    assert rows[~rows.solved][["method", "n", "status"]].to_numpy().tolist() == [["bomb", 3, "crashed"]]
    assert "signal 11" in cli("status", "out")


@pytest.mark.slow
@pytest.mark.parametrize(("command", "seconds"), [(ON_DASK, 14), (COMMAND, 0)], ids=["dask", "threads"])
def test_a_long_solve_keeps_its_heartbeat_and_ctrl_c_still_ends_it(command, seconds):
    endless = [
        "--problems",
        "fletchcr",
        "--sizes",
        "1000000",
        "--methods",
        "rmil",
        "--set",
        "max_iterations=1000000000",
    ]
    run("solve", "fletchcr", "--method", "rmil", "--n", 10)  # compiled beforehand
    strict = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "1s"}  # Dask adds ten heartbeats, 5 s
    with started(*command, "grid", *endless, "--out", "out", env=strict) as driver:
        children = partial(psutil.Process(driver.pid).children, recursive=True)
        (worker,) = wait_for(lambda: [child for child in children() if child.cpu_times().user > 5])
        wait_for(lambda: worker.cpu_times().user > seconds)  # raises if the scheduler gave it up for dead
        os.killpg(driver.pid, signal.SIGINT)
        assert driver.wait(30) == 130
        wait_for(lambda: is_gone(worker), 10)


@pytest.mark.slow
def test_a_full_disk_and_damaged_files(cli):
    grid = [*slow_grid(".", 30), "--out", "out", "--workers", 2]
    with started(*COMMAND, *grid) as driver:
        wait_for(lambda: len(files("out")) >= 2)
        resource.prlimit(driver.pid, resource.RLIMIT_FSIZE, (1000, 1000))  # every write now stops short
        printed = driver.communicate(timeout=60)[0]
    assert (driver.returncode, "Traceback" in printed) == (2, False)
    assert "cannot write to out: File too large" in printed

    truncated, *whole = files("out")
    earlier = pd.concat(map(pd.read_parquet, whole))
    truncated.write_bytes(truncated.read_bytes()[:-100])
    Path("out/runs/empty.parquet").touch()
    assert f"{truncated} is damaged" in cli("status", "out")
    printed = cli(*grid)
    assert truncated.name in printed
    assert "empty.parquet" in printed
    assert f"; {90 - len(earlier)} to do" in printed
    assert len(list(Path("out/damaged").iterdir())) == 2
    assert_complete(30, earlier)


def test_read_only_output():
    Path("out").mkdir(0o555)
    assert "cannot write to out: Permission denied" in run("grid", "--out", "out", prefix=WITHOUT_PRIVILEGE, code=2)


@pytest.mark.slow
def test_many_workers_on_an_empty_cache_with_a_read_only_install_and_home(tmp_path):
    for name in ("support", "kernels", "problems", "pipeline", "workflows"):
        shutil.copytree(ROOT / name, f"site/hybridcg/{name}", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in ("home", "tmp"):
        Path(folder).mkdir()
    Path("site/hybridcg/__init__.py").touch()
    places = {
        "PYTHONPATH": "site",
        "HOME": "home",
        "TMPDIR": "tmp",
        "XDG_CACHE_HOME": "home",
        "HYBRIDCG_CACHE": "home",
    }
    environment = os.environ | {key: str(tmp_path / folder) for key, folder in places.items()}
    with Path("site/sitecustomize.py").open("w") as file:
        file.write(LOG_OF_WRITES)
    subprocess.run(["chmod", "-R", "a-w", "site", "home"], check=True)
    grid = [
        "grid",
        "--problems",
        "qf1",
        "--sizes",
        "4,5,6,7",
        "--methods",
        "fr",
        "--out",
        "out",
        "--no-report",
    ]
    printed = run(*grid, "--workers", 4, prefix=WITHOUT_PRIVILEGE, env=environment)
    assert stored("out").solved.sum() == 4
    kernels = [path for path in re.findall("wrote (.*)", printed) if "hybridcg-cache" in path and "hashes" not in path]
    assert len(kernels) == len(set(kernels)) == 6  # each compiled once

    (kernel,) = (Path(path) for path in kernels if "_objective" in path)
    kernel.write_bytes(b"damaged")
    script = "from hybridcg import problems; print(problems.get('qf1').evaluate([1, 1])[0], problems.__file__)"
    printed = subprocess.check_output([*WITHOUT_PRIVILEGE, sys.executable, "-c", script], env=environment, text=True)
    assert f"0.5 {tmp_path}/site" in printed


@pytest.mark.slow
def test_a_call_that_holds_the_gil_costs_no_worker_its_life():
    write_plugin("""
        @plugin.solver
        def hog(fun, x0, gtol, max_iterations):
            print("started")
            __import__("ctypes").PyDLL(None).sleep(9)
            return x0
    """)
    strict = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "1s"}
    assert run(*ONE_INSTANCE, "--methods", "hog", "--out", "out", env=strict, command=ON_DASK).count("started") == 1


@pytest.mark.slow
def test_a_workspace_that_does_not_fit_leaves_its_run_pending(cli):
    grid = ["grid", "--problems", "sphere", "--sizes", "10,9e7", "--methods", "fr", "--workers", 1, "--out", "out"]
    frugal = os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
    assert "1 run left pending" in run(*grid, prefix=["prlimit", f"--as={4 * 2**30}"], env=frugal, code=3)
    assert stored("out")[["n", "status"]].to_numpy().tolist() == [[10, "converged"]]
    printed = cli(*grid, "--dry-run")
    assert "1 to do" in printed
    assert "Each worker needs about 5.0 GiB" in printed


@pytest.mark.slow
def test_a_users_code_that_lacks_memory_is_left_pending(cli):
    write_plugin("""
        @plugin.solver
        def wraps_it(fun, x0, gtol, max_iterations):
            try:
                np.empty(2**50)
            except MemoryError:
                raise RuntimeError("no room")

        @plugin.solver
        def meets_the_killer(fun, x0, gtol, max_iterations):
            __import__("signal").raise_signal(9)
    """)
    assert "2 runs left pending" in cli(*ONE_INSTANCE, "--methods", "fr", "--out", "out", code=3)
    assert list(stored("out").method) == ["fr"]


@pytest.mark.slow
def test_a_plugins_pool_neither_hangs_the_grid_nor_outlives_it(cli):
    write_plugin("""
        import concurrent.futures, os
        POOL = concurrent.futures.ProcessPoolExecutor(1)
        @plugin.solver
        def pooled(fun, x0, gtol, max_iterations):
            print(POOL.submit(os.getpid).result(), file=open("pids", "a"))
            return os._exit(7) if x0.size == 3 else 0 * x0
    """)
    cli(*ONE_INSTANCE, "--sizes", 3, "--methods", "pooled", "--workers", 1, "--out", "out")
    assert list(stored("out").status) == ["crashed", "stopped"]
    wait_for(lambda: not any(map(is_running, Path("pids").read_text().split())), 20)
