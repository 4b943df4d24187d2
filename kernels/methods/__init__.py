"""The direction rules. Each turns the scalars of a `Step` into the next direction, -tau*g + beta*d."""

from collections.abc import Mapping

from ...support.errors import unknown
from . import classical, hybrids, proposed  # noqa: F401 (importing them registers their rules)
from .method import BUILT_IN, Method, Rule, parse_pairs

RECOMMENDED = "dk_plus"  # docs/performance.md gives the evidence


def parse_method(text: str, rules: Mapping[str, Rule] = BUILT_IN) -> Method:
    """The method written as `id` or `id:key=value:key=value`."""
    name, _, parameters = (part.strip() for part in text.partition(":"))
    by_lower = {key.lower(): found for key, found in rules.items()}
    if name.lower() not in by_lower:
        raise unknown("method", name, rules)
    return Method.default(by_lower[name.lower()]).with_parameters(parse_pairs(parameters))
