"""Our methods and the peers, side by side: `make bench`."""

import os

from hybridcg.support.isolation import ONE_THREAD

os.environ |= ONE_THREAD

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import native
import numpy as np
import pandas as pd
from scipy.stats import gmean
from split import held_out

from hybridcg import problems
from hybridcg.kernels.methods import DEFAULT_METHOD, parse_method
from hybridcg.kernels.settings import Settings
from hybridcg.pipeline.execution.machine import cpu_model
from hybridcg.pipeline.execution.measure import PreparedInstance
from hybridcg.pipeline.planning.peers import PEERS
from hybridcg.pipeline.text.console import show_table
from hybridcg.problems.problem import Problem

SIZES = {"cutest_all": (), "andrei75": (1000, 10_000, 1_000_000), "applications": (10_000, 1_000_000)}
BANDS = {"n <= 4": (1, 4), "n 5 to 10": (5, 10), "n 11 to 99": (11, 99), "n 100 to 999": (100, 999)}
BANDS |= {"n >= 1000": (1000, np.inf), "n >= 100": (100, np.inf)}
ROUNDS, LONG_SECONDS = 4, 0.1  # a run longer than this is timed once
LONG_VECTORS, FEW_ITERATIONS = 500_000, 100  # to solve these would take hours


def instances(suite: str, most: int) -> list[tuple[str, int]]:
    listed = problems.suite(suite)
    sized = [(id, n) for id in dict(listed) for n in SIZES[suite]] or listed
    return [(id, n) for id, n in sized if n <= most]


def solver(name: str, bench: PreparedInstance, problem: Problem, n: int) -> Callable[[], dict[str, object]]:
    limit = {"max_iterations": FEW_ITERATIONS} if n > LONG_VECTORS else {}
    if name in native.MEMORIES:
        return partial(native.measure, name, problem, n, Settings.read(limit))
    if name in PEERS:
        return partial(bench.measure, PEERS[name], Settings.read(limit))
    return partial(bench.measure, method := parse_method(name), Settings.over(method.rule.settings, limit))


def measure(names: list[str], suite: str, most: int) -> pd.DataFrame:
    """The solvers take turns on each instance, and each one's least time counts.

    A turn is two runs, so that every solver has one with warm caches, whichever solver came before it.
    """
    rows = []
    for id, n in instances(suite, most):
        bench, best = PreparedInstance(problem := problems.get(id), n), {}
        for _, name, _ in product(range(ROUNDS), names, range(2)):
            if name not in best or best[name]["cpu_seconds"] < LONG_SECONDS:
                run = solver(name, bench, problem, n)()
                best[name] = min(run, best.get(name, run), key=lambda run: run["cpu_seconds"])
        rows += [{"method": name, "problem": id, "n": n} | run for name, run in best.items()]
    return pd.DataFrame(rows).set_index(["method", "problem", "n"]).sort_index()


def parts(suite: str, index: pd.MultiIndex) -> Iterator[tuple[str, np.ndarray]]:
    n, unseen = index.get_level_values("n"), np.isin([problems.get(id).family for id, _ in index], list(held_out()))
    by_size = {f"n = {size:,}": n == size for size in SIZES[suite] if size in n}
    for name, chosen in (by_size or {"all": np.ones(len(index), bool)}).items():
        yield name, chosen
        if suite != "andrei75":
            yield from (("  the tuning half", chosen & ~unseen), ("  the held-out half", chosen & unseen))
    if suite == "cutest_all":
        yield from ((name, (least <= n) & (n <= most)) for name, (least, most) in BANDS.items() if least <= n.max())


def compare(ours: pd.DataFrame, theirs: pd.DataFrame) -> list[object]:
    both, gap = ours["solved"] & theirs["solved"], (theirs["f"] - ours["f"]) / np.maximum(1, ours["f"].abs())
    ratios = ours["f_evals"] / theirs["f_evals"], ours["g_evals"] / theirs["g_evals"]
    speed = theirs["cpu_seconds"] / ours["cpu_seconds"]
    return [
        len(ours),
        f"{ours['solved'].sum()} : {theirs['solved'].sum()}",
        f"{(gap > 1e-6).sum()} : {(gap < -1e-6).sum()}",
        *(f"{gmean(each[both]):.2f}" if both.any() else "" for each in (*ratios, speed)),
        f"{gmean(speed * ratios[1]):.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--method", nargs="+", default=["auto"], help=f"such as {DEFAULT_METHOD}")
    parser.add_argument("--peers", nargs="+", default=["native", "auto:version=2"], help="peers or our own methods")
    parser.add_argument("--up-to", type=int, default=10**6, metavar="N", help="leave out larger instances")
    arguments = parser.parse_args()
    header = ["Method", "Peer", "On", "Instances", "Solved", "Lower f", "f", "g", "Speed-up", "For a gradient"]
    for suite in arguments.suite:
        runs = measure(list(dict.fromkeys([*arguments.method, *arguments.peers])), suite, arguments.up_to)
        pairs = [(method, peer) for method in arguments.method for peer in arguments.peers if method != peer]
        rows = (
            [method, peer, part, *compare(runs.loc[method][chosen], runs.loc[peer][chosen])]
            for method, peer in pairs
            for part, chosen in parts(suite, runs.loc[method].index)
        )
        print(f"\n{suite} on {cpu_model()}; f and g are our evaluations over the peer's:")
        show_table(header, rows)
        for method, peer in pairs[:1]:
            ours, theirs = runs.loc[method], runs.loc[peer]
            for id, n in ours.index[theirs["solved"] & ~ours["solved"]]:
                print(
                    f"Only {peer} solves {id} at n = {n}: f = {theirs['f'][id, n]:.6g}, against {ours['f'][id, n]:.6g}"
                )


if __name__ == "__main__":
    main()
