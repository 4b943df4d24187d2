"""How near `auto` comes, on long vectors, to the time that this machine needs just to move its bytes."""

import time

import numba
import numpy as np

from hybridcg import problems
from hybridcg.kernels.methods import parse_method
from hybridcg.kernels.settings import Settings
from hybridcg.kernels.solver import Solver
from hybridcg.kernels.workspace import Workspace
from hybridcg.problems.problem import objective

N, ITERATIONS = 10**6, 30
# Bytes for each element. The five pairs (S, Y) are in single precision, and B is the diagonal.
EVALUATION = 8 * 3 + 8  # reads x, d and the last gradient, and writes g
DIRECTION = {
    "products": 8 * 4 + 4 * 4,  # reads both gradients, d and B; and four S
    "store and scale": (8 * 5 + 4 * 5) + (8 * 3 + 4 * 2),  # reads those, x, an S and four Y; writes B, x, d and a pair
    "finish": (8 + 4 * 5) + 8,  # reads d and five S, and writes d
}


@numba.njit
def _stream(vectors: np.ndarray) -> None:
    """Three reads for each write, as in the solve."""
    for row in range(0, len(vectors), 3):
        a, b, c = vectors[row], vectors[row + 1], vectors[row + 2]
        for k in range(N):
            a[k] += b[k] * c[k]


def bytes_per_second(vectors: np.ndarray) -> float:
    began = time.perf_counter()
    _stream(vectors)
    return 4 / 3 * vectors.nbytes / (time.perf_counter() - began)


def main() -> None:
    """The bandwidth is measured beside each solve, since other users of the machine share it."""
    auto, vectors, workspace = parse_method("auto"), np.ones((24, N)), Workspace(N)
    solver, rows = Solver(auto, Settings.over(auto.rule.settings, {"max_iterations": ITERATIONS})), []
    for problem in map(problems.get, problems.SUITES["andrei75"]):
        run = solver.solve(objective(problem, N), problem.x0(N), workspace)
        if run.iterations == ITERATIONS:  # a shorter run has few pairs to read
            moved = N * (EVALUATION * run.evaluations + sum(DIRECTION.values()) * run.iterations)
            speed = max(bytes_per_second(vectors) for _ in range(3))
            each = N * run.evaluations
            rows.append([moved / each, 1e9 * run.cpu_seconds / each, speed / 1e9, run.cpu_seconds * speed / moved])
    moved, nanoseconds, speed, ratio = np.median(rows, axis=0)
    print(f"An iteration with one evaluation moves {EVALUATION + sum(DIRECTION.values())} bytes for each element.")
    print(f"Medians over {len(rows)} problems: an evaluation moves {moved:.0f} bytes in {nanoseconds:.2f} ns.")
    print(f"One core streams {speed:.0f} GB/s, so the solve takes {ratio:.2f} of the time of moving its bytes.")


if __name__ == "__main__":
    main()
