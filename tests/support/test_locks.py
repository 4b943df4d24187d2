"""File locks that are missing."""

import errno

from hybridcg.support.cache import cache_folder


def test_a_file_system_without_locks(cli, monkeypatch):
    def flock(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", flock)
    assert "has no locks" in cli("grid", "msecant", "--out", "out", code=2)
    assert cache_folder.__wrapped__("any") is None
