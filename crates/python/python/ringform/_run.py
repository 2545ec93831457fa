"""One run: round by round, and when it is over."""

import json
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, SupportsIndex

from . import _native
from ._calls import native_call
from ._errors import Error, needed, warn, whole
from ._fields import Explanation, Step, Summary
from ._figure import Figure, FigureOptions, frame, text_block, text_of
from ._files import FilePath, TemporaryRecording
from ._job import Job, Source, fault_words, job, word
from ._options import Fault, Faults, Options, Unpack, takes_options
from ._tables import trace_table

if TYPE_CHECKING:
    import pandas

MOST_ROUNDS = 10**15


def draw_run(recording: TemporaryRecording, options: FigureOptions, name: str) -> bytes:
    with native_call() as progress:
        picture, warnings = _native.report(recording.path, replace(options, name=name), progress)
    warn(warnings)
    return picture


def numbers(name: str, values: Iterable[SupportsIndex] | None) -> list[int] | None:
    if values is None:
        return None
    if not isinstance(values, Iterable):
        raise Error(f"`{name}` must be a list of numbers, and is {values!r}")
    return [needed(name, value, 0, MOST_ROUNDS) for value in values]


class Run(Summary):
    """A run that is over. It has the summary's fields, and in a notebook it shows the page."""

    def __init__(self, printed: tuple[str, str], recording: TemporaryRecording) -> None:
        super().__init__(printed)
        self._recording = recording

    @cached_property
    def rings(self) -> list[str]:
        """The ring after each round, from round 0."""
        with native_call() as progress:
            return _native.rings(self._recording.path, progress)

    def explain(self, agent: SupportsIndex | None = None, round: SupportsIndex | None = None) -> Explanation:
        """Why an agent did what it did, what happened in a round or, given neither, why the run ended so."""
        chosen_agent = whole("agent", agent)
        chosen_round = whole("round", round, 0, MOST_ROUNDS)
        with native_call() as progress:
            return Explanation(_native.explain(self._recording.path, chosen_agent, chosen_round, progress))

    def trace(
        self, agents: Iterable[SupportsIndex] | None = None, rounds: Iterable[SupportsIndex] | None = None
    ) -> "pandas.DataFrame":
        """The events, of all agents and rounds or only these. The columns are always the same."""
        with native_call() as progress:
            lines = _native.trace(self._recording.path, numbers("agents", agents), numbers("rounds", rounds), progress)
        return trace_table(lines)

    def figure(
        self,
        view: str | None = None,
        *,
        rounds: SupportsIndex | tuple[SupportsIndex, SupportsIndex] | None = None,
        size: str | SupportsIndex | None = None,
        title: str | None = None,
        speed: float | None = None,
    ) -> Figure:
        """The view "space-time", "ring" or "shortfall", of one round or from a first to a last.

        `speed` is for a film: how many times as fast as usual it plays.
        """
        chosen = None
        if rounds is not None:
            ends = numbers("rounds", rounds if isinstance(rounds, Iterable) else [rounds, rounds]) or []
            if len(ends) != 2:
                raise Error(f"`rounds` is one round, or a first and a last, and not {rounds!r}")
            chosen = tuple(ends)
        options = FigureOptions(view=text_of(view), rounds=chosen, size=text_of(size), title=text_of(title), speed=speed)
        return Figure(partial(draw_run, self._recording, options))

    def save(self, path: FilePath) -> None:
        """Writes the recording (.rec), the page (.html), the figure (.svg, .png, .pdf) or the film (.gif)."""
        if Path(path).suffix.lower() == ".rec":
            shutil.copyfile(self._recording.path, path)
        else:
            self.figure().save(path)

    def _page(self) -> str:
        return frame(draw_run(self._recording, FigureOptions(title="A run"), "run.html"))

    def _repr_html_(self) -> str:
        # A notebook that is not trusted removes the page, and shows only the text.
        return text_block(repr(self)) + self._page()


class LiveRun:
    """A run between its rounds. Iterating over it plays them."""

    def __init__(self, work: Job) -> None:
        self._recording = TemporaryRecording()
        # The ring that was last seen, and the round that it is of.
        self._ring = ""
        self._ring_round: int | None = None
        with native_call() as progress:
            self._run = _native.Run(work, self._recording.path, progress)

    def __repr__(self) -> str:
        return f"<LiveRun after round {self.round}>"

    @property
    def round(self) -> int:
        """The last round that was played, or 0 at the start."""
        return self._run.round()

    @property
    def ring(self) -> str:
        """The ring after that round."""
        if self._ring_round != self.round:
            with native_call() as progress:
                self._ring = self._run.ring(progress)
            self._ring_round = self.round
        return self._ring

    def step(self, faults: Faults | None = None) -> Step | None:
        """Plays a round and tells what happened in it, or gives None if the run is over.

        `faults` strike in this round only, which lets you be the scheduler. What they do may last
        longer, as a delay or a crash does. Only rounds without them can prove the run stuck.
        """
        words = [] if faults is None else fault_words(faults)
        with native_call() as progress:
            played = self._run.advance(words, progress)
        if played is None:
            return None
        record_json, self._ring = played
        record = json.loads(record_json) | {"ring": self._ring}
        self._ring_round = self.round
        return Step((json.dumps(record), f"round {self.round}: {self._ring}"))

    def __iter__(self) -> Iterator[Step]:
        return iter(self.step, None)

    def follow(self, agents: Iterable[SupportsIndex]) -> None:
        """Has the `turns` of later steps say what these agents decided, in place of any others."""
        with native_call() as progress:
            self._run.follow([needed("agents", agent) for agent in agents], progress)

    def inject(self, fault: Fault) -> int:
        """Adds a fault from the next round on, and gives its number. For one round, give it to `step`."""
        with native_call() as progress:
            return self._run.inject(word(fault), progress)

    def lift(self, fault: SupportsIndex) -> None:
        """Ends the fault that has this number."""
        with native_call() as progress:
            self._run.lift(needed("fault", fault), progress)

    def revive(self, agent: SupportsIndex) -> None:
        """Gives a crashed agent a new task in the next round."""
        with native_call() as progress:
            self._run.revive(needed("agent", agent), progress)

    def finish(self) -> Run:
        """Plays to the end."""
        return self._end(plays_on=True)

    def stop(self) -> Run:
        """Ends the run where it is."""
        return self._end(plays_on=False)

    def _end(self, plays_on: bool) -> Run:
        with native_call(shows_progress=True) as progress:
            ended = Run(self._run.end(plays_on, progress), self._recording)
        self._ring_round = self.round
        self._ring = ended.final
        warn(ended.warnings)
        return ended

    def __reduce__(self) -> NoReturn:
        raise TypeError("a LiveRun has tasks, which cannot be copied; `finish` or `stop` gives a Run, which can")


@takes_options
def start(scenario: Source, **options: "Unpack[Options]") -> LiveRun:
    """Starts a run, to be played round by round.

    Args:
        scenario: A path, a dict with the keys of a scenario file, or a `Scenario`.
    """
    return LiveRun(job(scenario, options))


@takes_options
def run(scenario: Source, **options: "Unpack[Options]") -> Run:
    """Plays a run to its end, with a tokio task for each agent. `help(ringform.Run)` describes the result.

    Args:
        scenario: A path, a dict with the keys of a scenario file, or a `Scenario`.
    """
    return start(scenario, **options).finish()


def load(path: FilePath) -> Run:
    """Opens a recording. It has the agents' decisions, so no program is run."""
    with native_call() as progress:
        printed = _native.summary(path, progress)
    recording = TemporaryRecording()
    shutil.copyfile(path, recording.path)
    loaded = Run(printed, recording)
    warn(loaded.warnings)
    return loaded


@takes_options
def explain(
    scenario: Source,
    agent: SupportsIndex | None = None,
    round: SupportsIndex | None = None,
    **options: "Unpack[Options]",
) -> Explanation:
    """Plays a run, and explains an agent or a round of it or, given neither, why it ended so.

    Args:
        scenario: A path, a dict with the keys of a scenario file, or a `Scenario`.
        agent: The agent to explain. Its number is the node that it started on.
        round: The round to explain.
    """
    return run(scenario, **options).explain(agent, round)
