"""Calls into the native part, and ending them before Python shuts down.

Python ends its last threads by unwinding them, which aborts the process if one has Rust on its
stack. Two kinds of thread can: the user's, while they are in a native call, and ringform's own,
while they run the user's function. So at exit both are told to leave, and are waited for.
"""

import atexit
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from . import _native
from ._algorithm import ask
from ._files import remove_all_recordings
from ._progress import Line

# A function gets so many seconds to return by itself, and then so many more once it is told to.
SECONDS_TO_RETURN = 0.1
SECONDS_TO_LEAVE = 3.0

# The thread of each native call that is under way.
_calling: list[int] = []
# The thread that shuts Python down, once it has begun to.
_exiting: int | None = None


def leave_if_exiting() -> None:
    """Ends a daemon thread, without a word, if Python is shutting down."""
    if _exiting not in (None, threading.get_ident()):
        raise SystemExit


@contextmanager
def native_call(shows_progress: bool = False) -> Iterator[Callable[[str], None]]:
    """Wraps a native call. It gives the function that the call is to tell of its progress."""
    line = Line()

    def on_progress(status: str) -> None:
        leave_if_exiting()
        if shows_progress:
            line.show_if_due(status)

    thread = threading.get_ident()
    _calling.append(thread)
    try:
        leave_if_exiting()
        yield on_progress
    except Exception:
        leave_if_exiting()
        raise
    finally:
        _calling.remove(thread)
        line.clear()


def interrupt_functions() -> None:
    """Raises SystemExit in each thread that is running a user's function."""
    import ctypes

    for thread, innermost in sys._current_frames().items():
        if any(frame.f_code is ask.__code__ for frame, _ in traceback.walk_stack(innermost)):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(SystemExit))


def wait_until_all_have_left(seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while _native.close_gate() > 0 or _calling:
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True


@atexit.register
def end_all_calls() -> None:
    global _exiting
    _exiting = threading.get_ident()
    if not wait_until_all_have_left(SECONDS_TO_RETURN):
        interrupt_functions()
        if not wait_until_all_have_left(SECONDS_TO_LEAVE):
            print("ringform: your function has not returned, and Python may crash if it does now", file=sys.stderr)
    remove_all_recordings()


def forget_the_parents_threads() -> None:
    _calling[:] = [thread for thread in _calling if thread == threading.get_ident()]
    _native.forget_threads()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=forget_the_parents_threads)
