"""Limited-memory BFGS (Nocedal 1980), by the two-loop recursion.

The pairs (s, y) lie in a ring. Each pass over the vectors also takes the inner product that the next one needs.
"""

from ..native import LANES
from ..native.compiler import jit
from ..native.lanes import doubles, load, splat, store, total
from ..passes import move
from ..searches.first_step import first_step_along
from ..state import Run, code
from .restarts import restart_is_due, start_afresh
from .scaling import has_curvature, update_diagonal

_DIAGONAL = code("scaling", "diagonal")


def steer(run: Run) -> None:
    if is_worth_remembering(run):
        remember(run)
    descend(run)


@jit
def is_worth_remembering(run: Run) -> bool:
    """Whether the step has positive curvature. If so, the matrix that the pairs update takes it in."""
    if restart_is_due(run, run.step):
        run.restarts += 1
        run.pairs = 0
        return False
    if not has_curvature(run):
        if run.pairs:
            run.newest_sg = _dot(pair(run, 0)[0], run.p, run.n)
        else:
            run.safeguard_restarts += 1
        return False
    if run.scaling == _DIAGONAL:
        update_diagonal(run)
    run.initial = run.step.sy / run.step.yy
    return True


@jit
def pair(run: Run, age: int) -> tuple[int, int, int]:
    """The addresses of s and y, and the place of their scalars, for the pair `age` steps before the newest."""
    place = run.newest - age if age <= run.newest else run.newest - age + run.most_pairs
    s = run.memory + 2 * place * run.stride
    return s, s + run.stride, 2 * place


@jit
def make_room(run: Run) -> tuple[int, int, int]:
    """For a new pair, in place of the oldest if the ring is full."""
    run.newest = run.newest + 1 if run.newest + 1 < run.most_pairs else 0
    run.pairs = min(run.pairs + 1, run.most_pairs)
    return pair(run, 0)


@jit
def remember(run: Run) -> None:
    (s, y, place), alpha, d, new, old = make_room(run), run.step.alpha, run.d, run.p, run.g
    for k in range(0, run.n, LANES):
        store(s, k, alpha * load(d, k))
        store(y, k, load(new, k) - load(old, k))
    doubles(run.pair_scalars)[place], run.newest_sg = 1 / run.step.sy, run.step.sg


@jit
def descend(run: Run) -> None:
    """d = -Hg, with a first trial along it. A pair's scalars are 1/sy and its multiplier in the first loop."""
    if run.pairs == 0:
        start_afresh(run)
        return
    scalars, n, d, q, product = doubles(run.pair_scalars), run.n, run.d, run.p, run.newest_sg
    for age in range(run.pairs):
        _, y, place = pair(run, age)
        scalars[place + 1] = scalars[place] * product
        if age + 1 < run.pairs:
            product = _add_then_dot(d, q, -scalars[place + 1], y, pair(run, age + 1)[0], n)
        else:
            product = _subtract_then_scale(run, q, scalars[place + 1], y)
        q = d
    for age in range(run.pairs - 1, -1, -1):
        s, _, place = pair(run, age)
        weight = scalars[place + 1] - scalars[place] * product
        if age:
            product = _add_then_dot(d, d, weight, s, pair(run, age - 1)[1], n)
        else:
            _finish(run, weight, s)


@jit
def _dot(a: int, b: int, n: int) -> float:
    product = splat(0.0)
    for k in range(0, n, LANES):
        product = product + load(a, k) * load(b, k)
    return total(product)


@jit
def _add_then_dot(target: int, source: int, weight: float, added: int, other: int, n: int) -> float:
    product = splat(0.0)
    for k in range(0, n, LANES):
        entries = load(source, k) + weight * load(added, k)
        store(target, k, entries)
        product = product + entries * load(other, k)
    return total(product)


@jit
def _subtract_then_scale(run: Run, source: int, weight: float, y: int) -> float:
    d, diagonal, initial, product = run.d, run.diagonal if run.is_scaled else 0, splat(run.initial), splat(0.0)
    for k in range(0, run.n, LANES):
        entries = (load(source, k) - weight * load(y, k)) * (load(diagonal, k) if diagonal else initial)
        store(d, k, entries)
        product = product + entries * load(y, k)
    return total(product)


@jit
def _finish(run: Run, weight: float, s: int) -> None:
    x, p, d, trial = run.x, run.p, run.d, run.trial
    pd = dd = splat(0.0)
    for k in range(0, run.n, LANES):
        direction = -weight * load(s, k) - load(d, k)
        store(d, k, direction)
        store(trial, k, load(x, k) + direction)
        pd, dd = pd + load(p, k) * direction, dd + direction * direction
    step, run.steepest, slope, square = run.step, False, total(pd), total(dd)
    step.alpha, step.pd, step.dd = first_step_along(run, step, slope, square), slope, square
    if step.alpha != 1:
        move(run, run.trial, step.alpha)
