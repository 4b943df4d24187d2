"""The two halves of CUTEst's families. `auto` was tuned on `andrei75` and one half; the other is held out."""

import hashlib

from hybridcg import problems


def held_out() -> set[str]:
    """Half of the families: of those that `andrei75` does not have, the first in the order of their names' hashes."""
    cutest, tuned_on = (
        {problems.get(id).family for id in problems.SUITES[name]} for name in ("cutest_all", "andrei75")
    )
    order = sorted(cutest - tuned_on, key=lambda family: hashlib.sha256(family.encode()).digest())
    return set(order[: len(cutest) // 2])
