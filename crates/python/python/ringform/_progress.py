"""A line that counts, once a call has taken a while."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def unseen(_: int) -> None:
    """For work that has nothing to count."""


@contextmanager
def counting(what: str) -> Iterator[Callable[[int], None]]:
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    due, width = time.monotonic() + 1, 0

    def show(done: int) -> None:
        nonlocal due, width
        if is_watched and time.monotonic() >= due:
            line = f"{done:,} {what}".ljust(width)
            due, width = time.monotonic() + 0.25, len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)
