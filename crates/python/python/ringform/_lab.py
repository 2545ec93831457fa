"""Every start, every schedule, and the fewest faults."""

import html
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from . import _native
from ._errors import Error, warn, whole
from ._options import Job, Scenario, Source, job
from ._progress import progress_line
from ._result import Result
from ._run import LiveRun


def check(
    scenario: Source,
    *,
    each: str | Iterable[str] = (),
    sample: int | None = None,
    shard: str | None = None,
    **options: Any,
) -> Result:
    """Runs every start that has the scenario's colour totals."""
    kinds = each.split(",") if isinstance(each, str) else list(each)
    if not {"crash", "drop"}.issuperset(kinds):
        raise Error(f"`each` takes 'crash' and 'drop', and not {each!r}")
    with progress_line() as progress:
        report = Result(_native.check(job(scenario, options), kinds, whole("sample", sample, 1), shard, progress))
    warn(report.warnings)
    return report


@dataclass(frozen=True)
class Question:
    all_starts: bool
    fair: bool
    budget: int | None
    per_round: int | None
    clean_every: int | None
    effort: int | None
    max_states: int | None
    max_memory: float | None


class Verification(Result):
    """The answer of `verify`. In a notebook it shows its witness."""

    def __init__(
        self,
        printed: tuple[str, str],
        witness: _native.Scenario | None,
        work: Job,
        chain: _native.Verification | None = None,
    ) -> None:
        super().__init__(printed)
        self._chain = chain
        self._job = work
        self.witness = witness and Scenario(witness, work.function)
        """The schedule that is shown, as a scenario."""

    def export(self, path: str | os.PathLike[str]) -> None:
        """Writes the Markov chain for the Storm model checker."""
        if self._chain is None:
            raise Error("`search=True` lists no states, so there is no Markov chain")
        self._chain.export(path)

    def _repr_html_(self) -> str:
        text = f'<pre style="font-family: monospace">{html.escape(repr(self))}</pre>'
        if self.witness is None:
            return text
        return text + LiveRun(replace(self._job, scenario=self.witness._native)).finish()._repr_html_()


def verify(
    scenario: Source,
    *,
    all_starts: bool = False,
    fair: bool = False,
    budget: int | None = None,
    per_round: int | None = None,
    clean_every: int | None = None,
    search: bool = False,
    effort: int | None = None,
    max_states: int | None = None,
    max_memory: float | None = None,
    witness: str | os.PathLike[str] | None = None,
    export: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Verification:
    """Searches every way in which the faults can fall.

    With `fair`, only a schedule that serves every node again and again counts as holding the ring off.
    `max_memory` is in gigabytes.

    With `search`, it only looks for one bad schedule, on a ring of any size. The verdict is then
    "refuted" or "unknown", and `effort` is the work that it may do, in millions of looks.
    """
    if search and any(option is not None for option in (max_states, max_memory, export)):
        raise Error("`search=True` lists no states, so it takes no `max_states`, `max_memory` or `export`")
    if effort is not None and not search:
        raise Error("`effort` is for `search=True`")
    paths = [scenario, witness, export]
    files = [os.path.realpath(path) for path in paths if isinstance(path, str | os.PathLike)]
    if len(set(files)) < len(files):
        raise Error("the scenario, the witness and the chain each need a file of their own")
    if max_memory is not None and not max_memory > 0:
        raise Error(f"`max_memory` must be a number of gigabytes above 0, and is {max_memory!r}")
    work = job(scenario, options)
    question = Question(
        all_starts=all_starts,
        fair=fair,
        budget=whole("budget", budget),
        per_round=whole("per_round", per_round),
        clean_every=whole("clean_every", clean_every, 1),
        effort=whole("effort", effort, 1),
        max_states=whole("max_states", max_states),
        max_memory=max_memory,
    )
    with progress_line() as progress:
        if search:
            found, printed = _native.search(work, question, progress)
            answer = Verification(printed, found, work)
        else:
            chain = _native.verify(work, question, progress)
            answer = Verification(chain.printed(), chain.witness(), work, chain)
    warn(answer.warnings)
    if witness is not None and answer.witness is not None:
        answer.witness.save(witness)
    if export is not None:
        answer.export(export)
    return answer


class Shrunk(Result):
    """The `faults` that are left of a broken run's `hits`, and the `summary` of a run with them."""

    def __init__(self, printed: tuple[str, str], scenario: Scenario) -> None:
        super().__init__(printed)
        self.scenario = scenario
        """The scenario with only those faults."""


def shrink(scenario: Source, *, slower_than: int | None = None, **options: Any) -> Shrunk:
    """Cuts a broken run down to scripted faults of which none can go."""
    work = job(scenario, options)
    with progress_line() as progress:
        shrunk, printed = _native.shrink(work, whole("slower_than", slower_than), progress)
    return Shrunk(printed, Scenario(shrunk, work.function))
