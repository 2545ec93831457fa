"""What the tests share."""

import runpy
import signal
import subprocess
import sys
import textwrap
from dataclasses import asdict
from pathlib import Path

# Tests that were started with a script's `&` ignore Ctrl-C, and so would the scripts that they start.
signal.signal(signal.SIGINT, signal.default_int_handler)

EXAMPLES = Path(__file__).parents[3] / "examples"
RING = {"block_size": 4, "start": "RRRR RRRR BBBB BBBB", "goal": {"exactly": {"B": 2}}}
SMALL = {"block_size": 2, "start": "RR RR BB BB", "goal": {"exactly": {"B": 1}}}
LOSSY = RING | {"faults": [{"kind": "drop", "probability": 0.2}]}
PROGRAM = runpy.run_path(str(EXAMPLES / "two_colour.py"))


def paper(seen):
    fields = asdict(seen)
    return PROGRAM["decide"](fields["setup"], "B", fields)


def command(*words, given=""):
    script = Path(sys.executable).with_name("ringform")
    return subprocess.run([script, *words], input=given, capture_output=True, text=True, check=False)


def script(text, cwd=None):
    """Runs code in an interpreter of its own, which has `ringform`, `RING` and a few modules."""
    preamble = f"import os, signal, sys, threading, time\nimport ringform\nRING = {RING!r}\n"
    words = [sys.executable, "-c", preamble + textwrap.dedent(text)]
    return subprocess.run(words, capture_output=True, text=True, check=False, timeout=120, cwd=cwd)
