"""Note which of a user's files this process really uses: the modules that it imports, and the data that it reads.

A watch cannot be removed and a module cannot be unloaded, so plug-ins only ever run in a child process.
"""

import ast
import os
import sys
import sysconfig
import time
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from ...support.fingerprint import source_digest
from .file_names import contents_digest, name_of

_PYTHON = [Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib")]
_SYSTEM = [Path(name) for name in ("/etc", "/lib", "/proc", "/sys", "/usr/lib", "/usr/share")]

# Files that these open serve the interpreter or the compiler, and not the plug-in.
_MACHINERY = {"_frozen_importlib", "_frozen_importlib_external", "hybridcg", "importlib", "linecache", "numba"}

# Compiled libraries open these formats without telling Python, so a file counts if the source names it.
_OPENED_UNSEEN = (".arrow", ".feather", ".h5", ".hdf5", ".mat", ".nc", ".onnx", ".parquet", ".png", ".pt", ".tif")


def _is_installed(path: Path) -> bool:
    """Whether a file belongs to Python, to an installed package or to the system, and not to the user."""
    if {"site-packages", "dist-packages"} & set(path.parts):
        return True
    return any(path.is_relative_to(folder) for folder in (*_PYTHON, *_SYSTEM))


@cache
def _is_users_code(file: str) -> bool:
    return not (file.startswith("<") or _is_installed(Path(file)))


def _is_theirs(frame: FrameType | None) -> bool:
    """Going outwards from a call, the user's code must come before any of the machinery."""
    while frame:
        if frame.f_globals.get("__name__", "").partition(".")[0] in _MACHINERY:
            return False
        if _is_users_code(frame.f_code.co_filename):
            break
        frame = frame.f_back
    return True


class FileWatch:
    def __init__(self, plugins: Sequence[Path]) -> None:
        self.modules: dict[str, str] = {}  # the hash of each, by its file's name, in the order of import
        self._data: dict[Path, str] = {}
        self._written: set[Path] = set()
        self._only_named: set[Path] = set()  # and so perhaps not read at all
        self._plugins, self._start, self._began, self._has_spawned = plugins, Path.cwd(), time.time(), False
        self._watch_imports()
        sys.addaudithook(self._hear)

    def files(self) -> dict[str, str]:
        """Every file used so far, by name, with the hash that it had when first used. Outputs are left out."""
        outputs = {self._start / path for path in list(self._written)}
        inputs = [path for path in list(self._data) if outputs.isdisjoint((self._start / path / "_").parents)]
        kept = (path for path in inputs if not self._is_written_unseen(path))
        return self.modules | {name_of(path, self._plugins): self._data[path] for path in kept}

    def _is_written_unseen(self, path: Path) -> bool:
        """Compiled code and other programs write without telling Python, so what changes under them is their output."""
        try:
            return (self._has_spawned or path in self._only_named) and path.stat().st_mtime > self._began
        except OSError:
            return self._has_spawned

    def note_names_in(self, source: str | bytes, folder: Path) -> None:
        for node in ast.walk(ast.parse(source)):
            text = node.value if isinstance(node, ast.Constant) else None
            if isinstance(text, str) and text.lower().endswith(_OPENED_UNSEEN):
                for path in filter(os.path.isfile, (folder / text.lstrip("/"), Path(text))):
                    self._only_named.add(path)
                    self._note(path)

    def _watch_imports(self) -> None:
        """A user's module is compiled from the very bytes that are hashed. Its .pyc file can miss a quick edit."""
        usual = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
            path = Path(loader.path).absolute()
            if _is_installed(path) or name.startswith("hybridcg."):
                return usual(loader, name)
            source = path.read_bytes()
            code = compile(source, path, "exec", dont_inherit=True)
            self.modules[name_of(path, self._plugins)] = source_digest(source)
            self.note_names_in(source, path.parent)
            return code

        SourceFileLoader.get_code = get_code  # type: ignore[assignment]

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        match event:
            case "open" if arguments[2] & (os.O_WRONLY | os.O_CREAT | os.O_TRUNC):
                self._written.update(self._paths(arguments[:1]))
            case "os.mkdir" if not os.path.isdir(arguments[0]):  # noqa: PTH112 (it may be bytes)
                self._written.update(self._paths(arguments[:1]))
            case "os.rename":
                self._written.update(self._paths(arguments[1:2]))
            case "open" | "os.listdir" | "os.scandir" | "sqlite3.connect" | "ctypes.dlopen" if _is_theirs(
                sys._getframe(1)
            ):
                self._note(arguments[0])
            case "subprocess.Popen" | "os.system" if _is_theirs(sys._getframe(1)):
                self._has_spawned = True
                command = arguments[1] if event == "subprocess.Popen" else arguments
                words = [word for part in command for word in os.fsdecode(part).split()]
                for word in filter(os.path.isfile, words):
                    self._note(word)
            case "import" if arguments[1]:  # an extension module
                self._note(arguments[1])

    def _note(self, name: Any) -> None:
        for path in self._paths([name]):
            if path not in self._data and not _is_installed(path.absolute()):
                self._data[path] = contents_digest(path)

    def _paths(self, names: Sequence[Any]) -> Iterator[Path]:
        """A relative path stays so, since it means another file if the grid is run from another folder."""
        for name in names:
            if isinstance(name, str | bytes | os.PathLike):
                path = Path(os.fsdecode(name))
                yield path if path.is_absolute() or Path.cwd() == self._start else path.absolute()
