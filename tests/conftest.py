import signal
import sys

import pytest
from hypothesis import settings

from hybridcg.pipeline.cli import main
from hybridcg.support.isolation import collect_garbage_seldom

collect_garbage_seldom()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the commands that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _drawing_in_this_process(monkeypatch):
    """The tests already keep every core busy. Commands that run in a new process do use a second one."""
    monkeypatch.setattr("hybridcg.pipeline.reporting.saving.has_a_second_core", lambda: False)


@pytest.fixture
def cli(monkeypatch, capsys):
    """The command line in this process, which spares its start-up. Returns all that it printed."""

    def call(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["hybridcg", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = "".join(capsys.readouterr())
        assert ending.value.code == code, printed
        return printed

    return call
