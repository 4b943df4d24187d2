"""Whatever happens while a cluster closes, the command ends and the report is written."""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from hybridcg.pipeline import cli as command_line
from hybridcg.support.errors import InputError, describe

from helpers import stored

GRID = """
import asyncio, multiprocessing.process, sys, time
from distributed import Client, LocalCluster, Nanny, Scheduler
from hybridcg.pipeline.cli import main
from hybridcg.pipeline.execution import cluster, placement, shutdown

placement.MOST_RUNS_WITHOUT_DASK = 0
shutdown.STEP_SECONDS = 0.5
async def fail(*arguments, **options):
    raise TimeoutError
async def block(*arguments, **options):
    time.sleep(10_000)
def hang(*arguments, **options):
    time.sleep(10_000)
{fault}
sys.argv += "grid --methods hs --problems raydan1 --sizes 100 --out out".split() + {flags}
main()
"""
FAULTS = {
    "every step raises": ("Nanny.close = Client._close = Scheduler.close = fail", "[]"),
    "a worker is never reaped": (
        "kind = multiprocessing.process.BaseProcess; kind.join = hang; kind.kill = kind.terminate = lambda _: None",
        "[]",
    ),
    "the event loop stops responding": ("Client._close = block", "[]"),
    "a running scheduler stops responding": (
        """
        theirs = LocalCluster(1, host="127.0.0.1", dashboard_address="127.0.0.1:0", processes=False, protocol="tcp")
        Client.run = hang; Client._close = block; cluster._ExternalCluster.supervise = hang
        """,
        "['--scheduler', theirs.scheduler_address]",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("fault", "flags"), FAULTS.values(), ids=FAULTS)
def test_a_finished_grid_ends_with_its_report(fault, flags):
    script = GRID.format(fault=textwrap.dedent(fault), flags=flags)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    assert len(stored("out")) == 1
    assert Path("out/report.html").exists()


@pytest.mark.parametrize(
    ("error", "code", "words"),
    [(TimeoutError(), 1, "TimeoutError in "), (InputError(" "), 2, "InputError"), (MemoryError(), 3, "out of memory")],
)
def test_no_error_has_an_empty_message(cli, monkeypatch, error, code, words):
    def fail(**options):
        raise error

    monkeypatch.setattr(command_line, "app", fail)
    assert cli(code=code).startswith(f"Error: {words}")
    assert describe(error) == type(error).__name__
