"""Temporary files, of which a user should never hear."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from ._errors import Error

FilePath: TypeAlias = str | os.PathLike[str]


# The folder of each temporary recording, with the process that made it.
_owners: dict[str, int] = {}


def remove_if_ours(folder: str) -> None:
    """A forked child has copies of its parent's objects, but must leave their files alone."""
    if _owners.pop(folder, None) == os.getpid():
        shutil.rmtree(folder, ignore_errors=True)


def remove_all_recordings() -> None:
    for folder in list(_owners):
        remove_if_ours(folder)


class TemporaryRecording:
    """A temporary file for a recording, which lasts as long as this object. A pickle has its contents."""

    def __init__(self, contents: bytes | None = None) -> None:
        folder = tempfile.mkdtemp(prefix="ringform-")
        _owners[folder] = os.getpid()
        remover = weakref.finalize(self, remove_if_ours, folder)
        # At exit, it must outlast other threads' calls and the user's own handlers.
        remover.atexit = False  # type: ignore[misc]
        self.path = Path(folder) / "run.rec"
        if contents is not None:
            self.path.write_bytes(contents)

    def __reduce__(self) -> tuple[Any, ...]:
        return TemporaryRecording, (self.path.read_bytes(),)


class Scratch:
    """A folder for data that the native part takes only as files. Messages call each file by its label."""

    def __init__(self, folder: str) -> None:
        self._folder = Path(folder)
        self._labels: dict[str, str] = {}

    def file(self, label: str, contents: bytes | None = None) -> Path:
        path = self._folder / f"{len(self._labels)}.data"
        self._labels[str(path)] = label
        if contents is not None:
            path.write_bytes(contents)
        return path

    def reworded(self, messages: Iterable[str]) -> list[str]:
        reworded = list(messages)
        for path, label in self._labels.items():
            reworded = [message.replace(path, label) for message in reworded]
        return reworded


@contextmanager
def scratch_folder() -> Iterator[Scratch]:
    with tempfile.TemporaryDirectory(prefix="ringform-") as folder:
        scratch = Scratch(folder)
        try:
            yield scratch
        except Error as error:
            error.args = tuple(scratch.reworded(error.args))
            raise


def refuse_shared_files(paths: Iterable[object], message: str) -> None:
    """Refuses two paths that name one file. What is no path is passed by."""
    files = [os.path.realpath(path) for path in paths if isinstance(path, str | os.PathLike)]
    if len(set(files)) < len(files):
        raise Error(message)
