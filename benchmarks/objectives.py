"""The cost of each objective, the growth of an iteration's cost with n, memory, and subnormal numbers.

Name some of its functions as arguments to run only those.
"""

import resource
import sys
import timeit
from contextlib import nullcontext
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy.stats import gmean

from hybridcg import problems
from hybridcg.kernels.methods import DEFAULT_METHOD, parse_method
from hybridcg.kernels.objectives.compiled import as_function, as_value
from hybridcg.kernels.settings import Settings
from hybridcg.kernels.solver import Solver
from hybridcg.kernels.workspace import Workspace
from hybridcg.pipeline.text.console import show_table
from hybridcg.problems.problem import objective

SUITE = [problems.get(id) for id in problems.SUITES["andrei75"]]


def seconds_per_iteration(id: str, n: int, method: str = DEFAULT_METHOD, iterations: int = 300) -> float:
    problem, workspace = problems.get(id), Workspace(n)
    solver = Solver(parse_method(method), Settings(max_iterations=iterations))
    outcomes = [solver.solve(objective(problem, n), problem.x0(n), workspace) for _ in range(3)]
    return min(outcome.cpu_seconds / outcome.iterations for outcome in outcomes)


def memory(n: int = 10**7) -> None:
    seconds_per_iteration("ext_rosenbrock", 100)  # compiled and loaded beforehand
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    problem = problems.get("ext_rosenbrock")
    outcome = Solver(parse_method(DEFAULT_METHOD), Settings()).solve(objective(problem, n), problem.x0(n), Workspace(n))
    vectors = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * 1024 / (8 * n)
    print(
        f"n = {n:,}: {outcome.status.name.lower()} in {outcome.cpu_seconds:.1f} s, with {vectors:.1f} vectors of memory"
    )


def objectives(n: int = 10_000) -> None:
    x, g, *_ = Workspace(n).at.values()
    costs = dict.fromkeys((problem.id for problem in SUITE), np.inf)
    for _ in range(10):
        for problem in SUITE:
            x[:] = problem.x0(n) + 0.1 * np.sin(np.arange(n))
            call = partial(as_function(objective(problem, n)), x, g)
            costs[problem.id] = min(costs[problem.id], min(timeit.repeat(call, number=5, repeat=10)) / 5 / n * 1e9)
    cheapest = min(costs.values())
    rows = [
        [id, f"{cost:.2f}", f"{cost / cheapest:.1f}"] for id, cost in sorted(costs.items(), key=lambda item: item[1])
    ]
    show_table(["Problem", "ns per element", "Times the cheapest"], rows)


def applications() -> None:
    """Also what f alone costs, beside f with g."""
    rows = []
    for problem in map(problems.get, problems.SUITES["applications"]):
        rows.append([problem.id])
        for n in (10**4, 10**6):
            x, kernel, number = problem.x0(n) + 0.01 * np.sin(np.arange(n)), objective(problem, n), 1 + 10**5 // n
            calls = (partial(each(kernel), x, np.empty(n)) for each in (as_function, as_value))
            both, value = (min(timeit.repeat(call, number=number, repeat=10)) / number / n * 1e9 for call in calls)
            rows[-1] += [f"{both:.1f}", f"{value / both:.2f}"]
    show_table(["Application", "ns at 10^4", "f alone", "ns at 10^6", "f alone"], rows)


def growth() -> None:
    costs = np.array(
        [[min(seconds_per_iteration(p.id, n) / n for _ in range(2)) for n in (10_000, 100_000)] for p in SUITE]
    )
    (small, large), ratios = 1e9 * gmean(costs), costs[:, 1] / costs[:, 0]
    print(f"ns per element per iteration: {small:.1f} at n = 10,000 and {large:.1f} at n = 100,000")
    print(f"ratio {gmean(ratios):.2f}; above 2 on {(ratios > 2).sum()} problems; at most {ratios.max():.2f}")


def subnormals() -> None:
    time = partial(seconds_per_iteration, "qf1", 5000, "frprpcc", 10_000)
    flushed = time()
    with patch("hybridcg.kernels.solver.flushed", lambda enabled: nullcontext()):
        print(f"frprpcc on qf1 takes {time() / flushed:.1f} times as long if subnormal numbers are kept")


if __name__ == "__main__":
    for benchmark in (memory, objectives, applications, growth, subnormals):
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            benchmark()
