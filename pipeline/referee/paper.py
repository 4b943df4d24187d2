"""A draft of a paper's numerical section, as one LaTeX document."""

import re
import textwrap
from pathlib import Path

from jinja2 import Environment, FileSystemLoader

from ...kernels.settings import Settings
from ..analysis.ranking import FAILURE_RATIO
from ..analysis.sign_flips import FLIPS
from ..execution.machine import version
from ..report.formats import latex, latex_text
from .review import Review
from .sentences import paragraphs, scope
from .tables import conduct_table, counts_table, parts_table, problem_table, verdict_table


def draft(review: Review, settings: Settings) -> str:
    """It includes the figures in figures/."""
    loader = FileSystemLoader(Path(__file__).parent / "page")
    templates = Environment("<%", "%>", "<<", ">>", "<#", "#>", loader=loader, trim_blocks=True)  # braces are LaTeX's
    templates.filters |= {"text": latex_text, "code": _code}
    tables = [verdict_table(review), parts_table(review, "protocol"), conduct_table(review), problem_table(review)]
    return templates.get_template("paper.tex").render(
        review=review,
        settings=settings,
        scope=scope(review),
        paragraphs=paragraphs(review),
        tables=[latex(table) for table in (*tables, counts_table(review, review.protocols[0]))],
        failure=f"{FAILURE_RATIO:g}",
        flips=f"{FLIPS:,}",
        version=version(),
    )


def _code(text: str) -> str:
    """Typewriter text that can be copied: lines break at spaces, and quotes and hyphens stay as they are."""
    escaped = "\n".join(textwrap.wrap(latex_text(text), 100, break_long_words=False, break_on_hyphens=False))
    return r"\texttt{" + re.sub("-(?=-)", "-{}", escaped).replace("'", r"\textquotesingle{}") + "}"
