"""Entries of the cache are made once, shared between processes, and never used when damaged."""

from contextlib import ExitStack
from functools import partial

from hypothesis import given
from hypothesis import strategies as st

from hybridcg.support import cache, fingerprint
from hybridcg.support.cache import cached_entry, read_entry, share_work, write_entry
from hybridcg.support.locks import locked


def test_a_stuck_holder_of_the_lock_is_only_a_delay(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "_LONGEST_BUILD", 0.1)
    with locked(tmp_path / "key.lock", 0):
        assert cached_entry(tmp_path, "key", lambda: b"made") == b"made"


def test_an_entry_that_is_cut_short_or_altered_is_not_read(tmp_path):
    @given(st.binary(), st.integers(0))
    def check(data, place):
        write_entry(tmp_path, "key", data)
        assert read_entry(tmp_path, "key") == data
        stored = (tmp_path / "key").read_bytes()
        place %= len(stored) - 1
        for damaged in (stored[: place or 1][:-1], stored[:place] + bytes([stored[place] ^ 1]) + stored[place + 1 :]):
            (tmp_path / "key").write_bytes(damaged)
            assert read_entry(tmp_path, "key") is None

    check()


def test_work_that_another_process_has_begun_is_put_off_and_not_repeated(tmp_path):
    made = []

    def job(key):
        return cached_entry(tmp_path, key, lambda: made.append(key) or b"ours")

    with ExitStack() as other:
        other.enter_context(locked(tmp_path / "a.lock", 0))
        share_work([partial(job, "a"), partial(job, "b"), partial(write_entry, tmp_path, "a", b"theirs"), other.close])
    assert (made, job("a")) == (["b"], b"theirs")


def test_a_remembered_hash_is_that_of_the_present_source(monkeypatch, tmp_path):
    monkeypatch.setattr(fingerprint, "cache_folder", lambda name: tmp_path)
    for source in ("x = 1", "x = 2", "x = 1"):
        assert fingerprint.installed_source_digest(source) == fingerprint.source_digest(source)
    monkeypatch.delattr(fingerprint, "source_digest")
    assert fingerprint.installed_source_digest("x = 1") != fingerprint.installed_source_digest("x = 2")
