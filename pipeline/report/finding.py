"""The result in a few plain sentences."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..analysis.costs import metric_title
from ..analysis.study import Study
from ..words import counted, listed


def finding(study: Study) -> list[str]:
    return [*_claims(study), *_sweep(study), *_leader(study), *_own(study)]


def _claims(study: Study) -> Iterator[str]:
    if study.verdicts:
        counts = Counter(verdict.verdict for verdict in study.verdicts)
        yield f"The paper's claims: {listed([f'{k} {word}' for word, k in counts.items()])}."


def _leader(study: Study) -> Iterator[str]:
    metric = study.metrics[0]
    table, (leader, *others) = study.rankings[metric], study.order
    solved = f"{table.solved.iloc[0]:,} of {table.ran.iloc[0]:,} instances"
    if not table.solved.any():
        yield "No method solved any instance."
        return
    if not others:
        yield f"{leader} solved {solved}. There is no other method to compare it with."
        return
    tied = list(table.index[table["rank"] == 1])
    yield f"By {metric_title(metric)}, {listed(tied)} rank{'s' * (len(tied) == 1)} first of {len(table)}."
    yield f"{'It' if len(tied) == 1 else leader} solved {solved}."
    signs = study.tests(metric)[1].loc[leader, others]
    beaten = [method for method in reversed(others) if signs[method] < 0]
    if not beaten:
        yield f"The data cannot tell it from {'any other method' if len(others) > 1 else others[0]}."
    elif len(beaten) == len(others):
        yield f"It is significantly better than {'every other method' if len(others) > 1 else others[0]}."
    else:
        level = len(others) - len(beaten)
        yield f"The data cannot tell it from {level} of the others. It is significantly better than {listed(beaten)}."


def _own(study: Study) -> Iterator[str]:
    for method in study.own[:3] if len(study.order) > 1 else ():
        row, signs = (
            study.rankings[study.metrics[0]].loc[method],
            study.tests(study.metrics[0])[1].loc[method],
        )
        yield (
            f"{method} ranks {row['rank']:.0f} (95% interval {row.rank_low:.0f} to {row.rank_high:.0f}): significantly "
            f"better than {counted((signs < 0).sum(), 'method')}, and worse than {(signs > 0).sum()}."
        )


def _sweep(study: Study) -> Iterator[str]:
    if (scores := study.scenarios) is None:
        return
    leaders = scores.idxmin(axis=1).value_counts()
    agreement = scores.round(12).T.corr(method="kendall").to_numpy()[np.triu_indices(len(scores), 1)]
    shares = listed([f"{method} in {count}" for method, count in leaders.items()])
    if len(leaders) == 1:
        yield f"{leaders.index[0]} comes first under all {len(scores)} choices of settings."
    else:
        yield f"First place depends on the settings: of {len(scores)} choices, it goes to {shares}."
    if np.isfinite(agreement).any():
        yield f"Two choices agree on the order with a mean Kendall's tau of {np.nanmean(agreement):.2f} (1 is always)."
