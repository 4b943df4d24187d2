"""The examples in the manual run as they are written."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from hybridcg.kernels.methods import METHODS
from hybridcg.kernels.settings import Settings
from hybridcg.pipeline.storage.schema import SCHEMA

from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"```(python|toml|sh|latex)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name == "extending.md"))
        for page in PAGES
        if BLOCK.search(page.read_text())
    ],
)
def test_examples(cli, page):
    """A block that starts with a file's name is saved as that file. Any other is run."""
    for folder in ("data/formats/1", "data/results/full"):
        shutil.copytree(ROOT / "data/formats/1", folder)
    for language, code in BLOCK.findall(page.read_text()):
        if named := re.match(r"# (\w+\.\w+)\n", code):
            Path(named[1]).write_text(code)
        elif language == "python":
            exec(code, {})
        elif language == "sh":
            for line in code.splitlines():
                assert cli(*shlex.split(line)[1:])
        elif shutil.which("pdflatex"):
            Path("paper.tex").write_text(code)
            subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_reference_pages_are_complete():
    methods, more, results = ((ROOT / f"docs/{name}.md").read_text() for name in ("methods", "more-methods", "results"))
    for name, rule in METHODS.items():
        assert f"| `{name}`{' †' * rule.assumed} |" in methods + more
    assert all(f"| `{setting}` |" in methods for setting in Settings.model_fields)
    assert all(f"`{column}`" in results for column in SCHEMA.names if column not in Settings.model_fields)
