"""Two halves of CUTEst's families and of the applications. `auto` was tuned on one, and on `andrei75`."""

import hashlib

from hybridcg import problems


def held_out() -> set[str]:
    """Half of the families: of those that `andrei75` does not have, the first in the order of their names' hashes."""
    cutest, applications, tuned_on = (
        {problems.get(id).family for id in problems.SUITES[name]} for name in ("cutest_all", "applications", "andrei75")
    )

    def half(families: set[str]) -> set[str]:
        order = sorted(families - tuned_on, key=lambda family: hashlib.sha256(family.encode()).digest())
        return set(order[: len(families) // 2])

    return half(cutest) | half(applications)
