"""A hash of code changes with its meaning, and not with its layout or the version of Python."""

import subprocess

import pytest

from hybridcg.kernels.methods import BUILT_IN, classical
from hybridcg.support import fingerprint
from hybridcg.support.fingerprint import code_digest, source_digest

from helpers import ROOT, other_pythons


def test_only_meaning_changes_a_sources_hash():
    source = "@a\ndef rule(s, k=2):\n    return f'{s:>{k}}x'\n"
    assert source_digest(source) == source_digest(source.replace("):", '):\n    """Words."""  # more\n'))
    edits = [("@a", "@b"), ("=2", "=2.0"), (">", "<"), ("x'", "y'"), ("s:", "s!r:")]
    assert len({source_digest(source.replace(*each)) for each in [*edits, ("", "")]}) == 6


def test_a_built_in_rules_hash_follows_its_callees(monkeypatch):
    before = {name: code_digest(BUILT_IN[name].definition) for name in ("prp_plus", "hz_plus")}
    monkeypatch.setattr(classical, "prp", classical.fr)
    assert [code_digest(BUILT_IN[name].definition) == before[name] for name in before] == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize("python", other_pythons())
def test_hashes_are_the_same_in_every_python(python):
    patterns = ["pipeline/**/*.py", "kernels/**/*.py", "problems/**/*.py", "tests/*.py"]
    script = (  # that Python has none of our dependencies, and so no cache
        "import sys; sys.modules['filelock'] = type(sys)(''); sys.modules['filelock'].FileLock = None\n"
        "from support import fingerprint as f; f.cache_folder = lambda name: None\n"
        f"print(f.files_digest(f.Path(), *{patterns}))"
    )
    printed = subprocess.check_output([python, "-Bc", script], cwd=ROOT, text=True)
    assert printed.strip() == fingerprint.files_digest(ROOT, *patterns)


def test_a_pattern_that_matches_no_file_is_an_error():
    with pytest.raises(FileNotFoundError, match="renamed"):
        fingerprint.files_digest(ROOT, "support/*.py", "support/renamed.py")
