"""A line of progress, once a call has taken a while."""

import sys
import time
from typing import Any


def notebook_display() -> Any:
    """IPython's `display`, if this code runs in a notebook's kernel, and otherwise None."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if hasattr(ipython, "get_ipython") and ipython else None
    if getattr(shell, "kernel", None) is None:
        return None
    return getattr(sys.modules.get("IPython.display"), "display", None)


class Line:
    """A line that is written over, in a notebook or on a terminal, and nowhere else."""

    def __init__(self) -> None:
        self.text = ""
        self.handle: Any = None
        self.due = time.monotonic() + 1

    def show_if_due(self, text: str) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + 0.25
            self.show(text)

    def clear(self) -> None:
        if self.text:
            self.show("")

    def show(self, text: str) -> None:
        if self.handle is not None:
            self.handle.update({"text/plain": text}, raw=True)
        elif display := notebook_display():
            self.handle = display({"text/plain": text}, raw=True, display_id=True)
        elif sys.stderr is not None and sys.stderr.isatty():
            print(f"\r{' ' * len(self.text)}\r{text}", end="", file=sys.stderr, flush=True)
        self.text = text
