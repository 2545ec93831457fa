"""A line of progress, once a call has taken a while."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


def unseen(_: str) -> None:
    """For work that has no progress to show."""


class Line:
    """A line that is written over, in a notebook or on a terminal, and nowhere else."""

    def __init__(self) -> None:
        self.text = ""
        self.handle: Any = None

    def show(self, text: str) -> None:
        if self.handle is not None:
            self.handle.update({"text/plain": text}, raw=True)
        elif "ipykernel" in sys.modules:
            self.handle = sys.modules["IPython.display"].display({"text/plain": text}, raw=True, display_id=True)
        elif sys.stderr is not None and sys.stderr.isatty():
            print(f"\r{' ' * len(self.text)}\r{text}", end="", file=sys.stderr, flush=True)
        self.text = text


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    line = Line()
    due = time.monotonic() + 1

    def show(status: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + 0.25
            line.show(status)

    try:
        yield show
    finally:
        if line.text:
            line.show("")
