"""The direction rules. Each turns the scalars of a `Step` into the next direction, -tau*g + beta*d + gamma*y."""

from collections.abc import Mapping

from ...support.errors import unknown
from . import classical, hybrids, proposed, three_term, two_term  # noqa: F401 (importing them registers their rules)
from .memory import WITH_MEMORY
from .method import BUILT_IN, Method, Rule, parse_pairs

DEFAULT_METHOD = "dk_plus"

# BUILT_IN has every conjugate gradient rule, and `all` means those of the five papers' study.
ALL = [
    name
    for name, rule in BUILT_IN.items()
    if rule.definition.__module__ not in (two_term.__name__, three_term.__name__)
]
METHODS = BUILT_IN | WITH_MEMORY


def parse_method(text: str, rules: Mapping[str, Rule] = METHODS) -> Method:
    """The method written as `id` or `id:key=value:key=value`."""
    name, _, parameters = (part.strip() for part in text.partition(":"))
    by_lower = {key.lower(): found for key, found in rules.items()}
    if name.lower() not in by_lower:
        raise unknown("method", name, rules)
    return Method.default(by_lower[name.lower()]).with_parameters(parse_pairs(parameters))
