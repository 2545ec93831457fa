"""A laboratory for distributed pattern formation in a ring, with one tokio task per agent.

A scenario is a path, or a dict with the keys of a scenario file. Options have the names of the
command line's flags, and results have the fields of its JSON as attributes.
"""

from . import parts
from ._algorithm import Seen, Setup
from ._errors import AlgorithmError, Error, RingformWarning, ScenarioError
from ._fields import CheckReport, Explanation, Step
from ._figure import Figure
from ._job import Scenario
from ._lab import Shrunk, Verification, check, shrink, verify
from ._merge import merge
from ._native import VERSION
from ._options import Options
from ._result import Result
from ._run import LiveRun, Run, explain, load, run, start
from ._sweep import plot, sweep

__version__ = VERSION
__all__ = [
    "AlgorithmError",
    "CheckReport",
    "Error",
    "Explanation",
    "Figure",
    "LiveRun",
    "Options",
    "Result",
    "RingformWarning",
    "Run",
    "Scenario",
    "ScenarioError",
    "Seen",
    "Setup",
    "Shrunk",
    "Step",
    "Verification",
    "check",
    "explain",
    "load",
    "merge",
    "parts",
    "plot",
    "run",
    "shrink",
    "start",
    "sweep",
    "verify",
]
