"""The method that a draft is about: its equations, and its theorems under the experiment's own settings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...kernels.formula.reading import reading
from ...kernels.formula.tracing import traced
from ...kernels.methods import Method
from ...kernels.settings import Settings
from ...support.errors import InputError
from ..planning.catalog import Extensions, catalog_for
from ..reporting.equations import equations_from, equations_of
from ..reporting.latex_tables import latex
from ..reporting.latex_text import latex_text
from ..reporting.tables import Table, text
from ..theory import sentences
from ..theory.lemma_command import write
from ..theory.outcome import LemmaOutcome
from ..theory.proofs.document import theorems
from ..theory.proofs.prover import Prover
from ..theory.proofs.summary import convergence_sentences
from ..theory.under_a_protocol import outcome_under


@dataclass(frozen=True)
class Subject:
    equations: Sequence[str] = ()  # in LaTeX
    notes: Sequence[str] = ()  # on the names in the equations
    outcomes: Sequence[LemmaOutcome | str] = ()  # under each protocol; or why there is none


def subject_of(
    label: str, extensions: Extensions, protocols: Sequence[Settings], prover: Prover | None = None
) -> Subject:
    """With a plug-in, call this in a child process."""
    if prover is None:
        with Prover() as prover:
            return subject_of(label, extensions, protocols, prover)
    method = catalog_for(extensions).method(label)
    if not isinstance(method, Method) or method.rule.has_memory:
        return Subject()
    try:
        equations = equations_of(method) or equations_from(traced(method))
    except InputError:  # a function that cannot be written as a formula
        equations = []
    outcomes = [outcome_under(label, extensions, settings, prover) for settings in protocols]
    return Subject(equations, shown.notes if (shown := reading(method)) else (), outcomes)


def write_theory(outcomes: Sequence[LemmaOutcome | str], folder: Path) -> list[str]:
    """Write the files of each outcome into theory/1, theory/2 and so on. Return the draft's text on each."""
    texts = []
    for number, outcome in enumerate(outcomes, 1):
        if isinstance(outcome, str):
            texts.append(f"Descent and convergence were not examined: {latex_text(outcome)}.")
        else:
            write(outcome, folder / "theory" / str(number))
            texts.append("\n".join(_theory(outcome, f"theory/{number}")))
    return texts


def _theory(outcome: LemmaOutcome, folder: str) -> Iterator[str]:
    yield f"We assume the line search and the restarts of the experiments: {latex_text(outcome.hypotheses.in_words())}."
    if outcome.hypotheses.line_search == "none":
        yield "The acceleration moves each step after the line search, so nothing can be assumed of its length."
    if outcome.refuted:
        header, rows = sentences.table(outcome)
        caption = "A counterexample to descent. The coefficients in a row give its d, and its alpha leads to the next."
        table = Table(folder, caption, header, [list(map(text, row)) for row in rows])
        label = folder.replace("/", "_")
        yield rf"Under these hypotheses the direction need not descend. Table~\ref{{tab:{label}}} shows steps that meet"
        yield "all of them, and end with $g^T d > 0$. Some smooth $f$ with bounded level sets has these values and"
        yield rf"gradients. The script \texttt{{{folder}/counterexample.py}} verifies the steps."
        yield "The usual proofs of global convergence need descent, so they do not apply.\n"
        yield latex(table)
    elif not outcome.proved:
        yield "Descent is neither proved nor refuted. A search over short sequences of steps found none with"
        least = math.floor(1e4 * outcome.constant) / 1e4
        yield rf"$-g^T d < {least:.4f}\,\|g\|^2$, which is no proof. Global convergence is open too."
    else:
        yield (
            latex_text(" ".join(["We prove that every direction descends.", *convergence_sentences(outcome.proof)]))
            + "\n"
        )
        yield theorems(outcome.proof, f"{folder}/")
