"""A laboratory for distributed pattern formation in a ring, with one tokio task per agent.

A scenario is a path, or a dict with the keys of a scenario file. Options have the names of the
command line's flags, and results have the fields of its JSON as attributes.
"""

from ._algorithm import Seen, Setup
from ._errors import AlgorithmError, Error, RingformWarning, ScenarioError
from ._figure import Figure
from ._lab import Shrunk, Verification, check, shrink, verify
from ._native import VERSION
from ._options import Scenario
from ._result import Result
from ._run import LiveRun, Run, explain, load, run, start
from ._tables import plot, sweep

__version__ = VERSION
__all__ = [
    "AlgorithmError",
    "Error",
    "Figure",
    "LiveRun",
    "Result",
    "RingformWarning",
    "Run",
    "Scenario",
    "ScenarioError",
    "Seen",
    "Setup",
    "Shrunk",
    "Verification",
    "check",
    "explain",
    "load",
    "plot",
    "run",
    "shrink",
    "start",
    "sweep",
    "verify",
]
