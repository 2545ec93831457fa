"""One run: round by round, and when it is over."""

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import needed, warn, whole
from ._figure import Figure, FigureOptions, frame, text_of
from ._options import Job, Source, job, word
from ._progress import progress_line, unseen
from ._result import Result
from ._tables import trace_table

if TYPE_CHECKING:
    import pandas


class TemporaryRecording:
    """A temporary file for a recording, which lasts as long as this object."""

    def __init__(self) -> None:
        folder = tempfile.mkdtemp(prefix="ringform-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.path = Path(folder) / "run.rec"


class Run(Result):
    """A run that is over. It has the summary's fields, and in a notebook it shows the page."""

    def __init__(self, printed: tuple[str, str], recording: TemporaryRecording) -> None:
        super().__init__(printed)
        self._recording = recording

    @cached_property
    def rings(self) -> list[str]:
        """The ring after each round, from round 0."""
        return _native.rings(self._recording.path, unseen)

    def explain(self, agent: int | None = None, round: int | None = None) -> Result:
        """Why an agent did what it did, or what happened in a round."""
        return Result(_native.explain(self._recording.path, whole("agent", agent), whole("round", round, 0, 10**15), unseen))

    def trace(self, agents: Iterable[int] | None = None, rounds: Iterable[int] | None = None) -> "pandas.DataFrame":
        """The events, of all agents and rounds or only these."""
        chosen = [None if numbers is None else list(numbers) for numbers in (agents, rounds)]
        return trace_table(_native.trace(self._recording.path, chosen[0], chosen[1], unseen))

    def figure(
        self,
        view: str | None = None,
        *,
        rounds: int | tuple[int, int] | None = None,
        size: str | int | None = None,
        title: str | None = None,
    ) -> Figure:
        """The view "space-time", "ring" or "shortfall", of one round or from a first to a last."""
        ends = (rounds, rounds) if isinstance(rounds, int) else rounds
        chosen = None if ends is None else tuple(needed("rounds", end, 0, 10**15) for end in ends)
        options = FigureOptions(view=text_of(view), rounds=chosen, size=text_of(size), title=text_of(title))
        return Figure(lambda name: self._draw(replace(options, name=name)))

    def _draw(self, options: FigureOptions) -> bytes:
        picture, warnings = _native.report(self._recording.path, options, unseen)
        warn(warnings)
        return picture

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the recording (.rec), the page (.html), the figure (.svg, .png, .pdf) or the film (.gif)."""
        if Path(path).suffix.lower() == ".rec":
            shutil.copyfile(self._recording.path, path)
        else:
            self.figure().save(path)

    def _repr_html_(self) -> str:
        return frame(self._draw(FigureOptions(name="run.html", title="A run")))


class LiveRun:
    """A run between its rounds. Iterating over it plays them."""

    def __init__(self, work: Job) -> None:
        self._recording = TemporaryRecording()
        self._run = _native.Run(work, self._recording.path, unseen)

    def step(self) -> Result | None:
        """Plays a round, and gives its record with the `ring` after it, or None if the run is over."""
        played = self._run.advance(unseen)
        if played is None:
            return None
        record = json.loads(played[0]) | {"ring": played[1]}
        return Result((json.dumps(record), f"round {record['round']}: {played[1]}"))

    def __iter__(self) -> Iterator[Result]:
        return iter(self.step, None)

    def inject(self, fault: str | Mapping[str, Any]) -> int:
        """Adds a fault from the next round on, and gives its number."""
        return self._run.inject(word(fault), unseen)

    def lift(self, fault: int) -> None:
        """Ends the fault that has this number."""
        self._run.lift(needed("fault", fault), unseen)

    def revive(self, agent: int) -> None:
        """Gives a crashed agent a new task in the next round."""
        self._run.revive(needed("agent", agent), unseen)

    def finish(self) -> Run:
        """Plays to the end."""
        return self._end(plays_on=True)

    def stop(self) -> Run:
        """Ends the run where it is."""
        return self._end(plays_on=False)

    def _end(self, plays_on: bool) -> Run:
        with progress_line() as progress:
            ended = Run(self._run.end(plays_on, progress), self._recording)
        warn(ended.warnings)
        return ended


def start(scenario: Source, **options: Any) -> LiveRun:
    """Starts a run, to be played round by round."""
    return LiveRun(job(scenario, options))


def run(scenario: Source, **options: Any) -> Run:
    """Plays a run to its end, with a tokio task for each agent."""
    return start(scenario, **options).finish()


def load(path: str | os.PathLike[str]) -> Run:
    """Opens a recording. It has the agents' decisions, so no program is run."""
    printed = _native.summary(path, unseen)
    recording = TemporaryRecording()
    shutil.copyfile(path, recording.path)
    loaded = Run(printed, recording)
    warn(loaded.warnings)
    return loaded


def explain(scenario: Source, agent: int | None = None, round: int | None = None, **options: Any) -> Result:
    """Plays a run, and explains an agent or a round of it."""
    return run(scenario, **options).explain(agent, round)
