"""The `hybridcg` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from ...support.errors import InputError, message_of
from ...support.isolation import collect_garbage_seldom
from ...support.version import version
from ..execution.signals import Interrupted
from . import check_and_list, grid_and_solve, lemma, referee, restore, results
from .repeated_flags import Command


def _with_exit_code(command: Callable[..., None]) -> Callable[..., None]:
    """Typer would give any interruption the code of Ctrl-C."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        try:
            command(**arguments)
        except Interrupted as interruption:
            raise typer.Exit(128 + interruption.number) from None

    return run


app = typer.Typer(
    help="Compare nonlinear conjugate gradient methods on equal terms, with error bars.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    referee.referee,
    lemma.lemma,
    grid_and_solve.grid,
    restore.restore,
    results.profile,
    results.report,
    results.status,
    results.merge,
    grid_and_solve.solve,
    check_and_list.check,
):
    app.command(cls=Command)(_with_exit_code(command))
app.command("list")(check_and_list.list_names)


def _show_version(asked: bool) -> None:
    if asked:
        print(version())
        raise typer.Exit


@app.callback()
def _options(
    show: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_show_version)] = False,
) -> None:
    """Declares the flags that come before a command."""


def main() -> None:
    collect_garbage_seldom()
    atexit.register(gc.freeze)  # or Python would scan every object several times as it exits
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="hybridcg")
    except (InputError, MemoryError, OSError) as error:
        print(f"Error: {message_of(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3 if isinstance(error, MemoryError) else 1)
