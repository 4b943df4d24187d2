"""The first `check` on a machine compiles about 150 kernels. A second process compiles half of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ... import problems
from ...kernels.iteration.parts import compilations
from ...kernels.methods import BUILT_IN, parse_method
from ...kernels.methods.compiled import compile_rule
from ...kernels.native.compiler import announcing_compilation
from ...kernels.settings import Settings
from ...problems.problem import objective
from ...support.cache import share_work
from ...support.isolation import has_a_second_core, helping_process
from ..text.console import messages, say
from .differential_evolution import evolution


@contextmanager
def compiling_ahead(suite: str, n: int) -> Iterator[None]:
    """The second process starts only if this one finds that a kernel is missing from the cache."""

    def start() -> None:
        if messages.is_terminal:
            say("Compiling the catalog and the test problems. That takes some seconds, once on this machine.")
        if has_a_second_core():
            submit(_compile_all, suite, n)

    with helping_process() as submit, announcing_compilation(start):
        yield


def _compile_all(suite: str, n: int) -> None:
    """The large kernels come first. The rest are in the opposite order to that in which a check needs them."""
    objectives = [partial(objective, problems.get(id), n) for id in problems.SUITES[suite]]
    rules = [partial(compile_rule, rule) for rule in BUILT_IN.values()]
    share_work([*compilations(parse_method("hs"), Settings()), evolution, *reversed(objectives), *reversed(rules)])
