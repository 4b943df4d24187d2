"""One of our methods and the peers, side by side: `make bench`."""

import os

from hybridcg.pipeline.execution.isolation import ONE_THREAD

os.environ |= ONE_THREAD

import argparse

import pandas as pd
from callbacks import overhead
from scipy.stats import gmean

from hybridcg import problems
from hybridcg.kernels.methods import RECOMMENDED, parse_method
from hybridcg.kernels.settings import Settings
from hybridcg.pipeline.console import show_table
from hybridcg.pipeline.execution.machine import cpu_model
from hybridcg.pipeline.execution.measure import Bench
from hybridcg.pipeline.experiments.peers import PEERS

SIZES = (1000, 5000, 10_000)
ROUNDS = 5
LONG_SECONDS = 0.1  # a run longer than this is timed once


def measure(method: str, peers: list[str], instances: list[tuple[str, int]]) -> pd.DataFrame:
    """The solvers take turns on each instance, and each one's least time counts. So does that of its callbacks."""
    solvers = {method: parse_method(method)} | {name: PEERS[name] for name in peers}
    rows = []
    for id, n in instances:
        bench, best = Bench(problems.get(id), n), {}
        for _ in range(ROUNDS):
            for name, solver in solvers.items():
                if name not in best or best[name]["cpu_seconds"] < LONG_SECONDS:
                    run = bench.measure(solver, Settings())
                    best[name] = min(run, best.get(name, run), key=lambda run: run["cpu_seconds"])
        for name, run in best.items():
            cost = overhead(name) if name in PEERS else None
            python = cost.solve + cost.call * run["calls"] if cost else 0
            rows.append({"method": name, "problem": id, "n": n, "net_seconds": run["cpu_seconds"] - python} | run)
    return pd.DataFrame(rows).set_index(["method", "n", "problem"]).sort_index()


def compare(ours: pd.DataFrame, theirs: pd.DataFrame) -> list[object]:
    both = ours["solved"] & theirs["solved"]
    called, net = ((theirs[column] / ours["cpu_seconds"])[both] for column in ("cpu_seconds", "net_seconds"))
    counts = ((ours[column] / theirs[column])[both] for column in ("f_evals", "g_evals"))
    ratios = (called, net, *(net.loc[n] for n in SIZES), *counts)
    return [theirs["solved"].sum(), *(f"{gmean(each):.2f}" for each in ratios)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default=RECOMMENDED)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    arguments = parser.parse_args()
    runs = measure(arguments.method, arguments.peers, [(id, n) for id, n in problems.suite("andrei75") if n in SIZES])

    ours = runs.loc[arguments.method]
    print(f"{cpu_model()}\n{arguments.method} solved {ours['solved'].sum()} of {len(ours)}.")
    header = ["Peer", "Solved", "Speed-up as called", "Net of callbacks", *(f"net, n = {n}" for n in SIZES)]
    rows = [[name, *compare(ours, runs.loc[name])] for name in arguments.peers]
    show_table([*header, "Our f / theirs", "Our g / theirs"], rows)


if __name__ == "__main__":
    main()
