"""Our recommended method and the peers, side by side on andrei75: `make bench`."""

import os

os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")

import argparse

import pandas as pd
from scipy.stats import gmean

from hybridcg import problems
from hybridcg.kernels.methods import RECOMMENDED, parse_method
from hybridcg.kernels.settings import Settings
from hybridcg.pipeline.console import say, show_table
from hybridcg.pipeline.execution.machine import cpu_model
from hybridcg.pipeline.execution.measure import Bench
from hybridcg.pipeline.experiments.peers import PEERS

SIZES = (1000, 5000, 10_000)
ROUNDS = 5
LONG_SECONDS = 0.5  # a run longer than this is timed once


def measure(method: str, peers: list[str]) -> pd.DataFrame:
    """The solvers take turns on each instance, and each one's least time counts."""
    solvers = {method: parse_method(method)} | {name: PEERS[name] for name in peers}
    rows = []
    for n in SIZES:
        say(f"n = {n}")
        for id in problems.SUITES["andrei75"]:
            bench, best = Bench(problems.get(id), n), {}
            for _ in range(ROUNDS):
                for name, solver in solvers.items():
                    if name not in best or best[name]["cpu_seconds"] < LONG_SECONDS:
                        run = bench.measure(solver, Settings())
                        best[name] = min(run, best.get(name, run), key=lambda run: run["cpu_seconds"])
            rows += [{"method": name, "problem": id, "n": n} | run for name, run in best.items()]
    return pd.DataFrame(rows).set_index(["method", "n", "problem"]).sort_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default=RECOMMENDED)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    arguments = parser.parse_args()
    runs = measure(arguments.method, arguments.peers)

    ours, rows = runs.loc[arguments.method], []
    for name in arguments.peers:
        theirs = runs.loc[name]
        both = ours["solved"] & theirs["solved"]
        speed = (theirs["cpu_seconds"] / ours["cpu_seconds"])[both]
        speeds = [f"{gmean(ratios):.2f}" for ratios in (speed, *(speed.loc[n] for n in SIZES))]
        rows.append([name, theirs["solved"].sum(), *speeds, f"{gmean((ours.f_evals / theirs.f_evals)[both]):.3f}"])
    print(f"{cpu_model()}\n{arguments.method} solved {ours['solved'].sum()} of {len(ours)}.")
    show_table(["Peer", "Solved", "Our speed-up", *(f"n = {n}" for n in SIZES), "Our calls / theirs"], rows)


if __name__ == "__main__":
    main()
