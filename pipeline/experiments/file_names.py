"""How a row records the files that plug-ins used: a name that moves with the project, and a hash of the contents."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...support.fingerprint import digest, source_digest

ABSENT = "absent"


def name_of(path: Path, plugins: Sequence[Path]) -> str:
    """`<p.py>/data.csv` for a file in the folder of the plug-in p.py; otherwise the path as it is."""
    for label, folder in _folders(plugins).items():
        if path.is_relative_to(folder):
            return (label / path.relative_to(folder)).as_posix()
    return path.as_posix()


def path_of(name: str, plugins: Sequence[Path]) -> Path:
    """The inverse of `name_of`."""
    first, _, rest = name.partition("/")
    folders = _folders(plugins)
    return folders[first] / rest if first in folders else Path(name)


def _folders(plugins: Sequence[Path]) -> dict[str, Path]:
    return {f"<{plugin.name}>": plugin.parent for plugin in plugins}


def contents_digest(path: Path) -> str:
    """A hash of a file, or of the names in a folder."""
    try:
        if path.is_dir():
            return digest(sorted(entry.name for entry in path.iterdir() if entry.name != "__pycache__"))
        if not path.is_file():  # reading a pipe would empty it
            return ABSENT
        if path.suffix == ".py":
            with suppress(SyntaxError, ValueError):
                return source_digest(path.read_bytes())
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return ABSENT
