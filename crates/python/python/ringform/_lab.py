"""Every start, every schedule, and the fewest faults."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, SupportsIndex

from . import _native
from ._calls import native_call
from ._errors import Error, flag, shard_text, warn, whole
from ._fields import CheckReport, ShrinkReport, Verdict
from ._figure import text_block
from ._files import FilePath, refuse_shared_files
from ._job import Job, Scenario, Source, job
from ._options import Options, Unpack, takes_options
from ._run import MOST_ROUNDS, LiveRun


@takes_options
def check(
    scenario: Source,
    *,
    each: str | Iterable[str] = (),
    sample: SupportsIndex | None = None,
    shard: str | None = None,
    **options: "Unpack[Options]",
) -> CheckReport:
    """Runs every start that has the scenario's colour totals.

    Args:
        scenario: A path, a dict with the keys of a scenario file, or a `Scenario`.
        each: "crash", "drop" or both, to try every single fault of that kind on each start too.
        sample: How many random starts to run, in place of all.
        shard: The part of the starts to run, such as "3/8". `merge` joins the parts.
    """
    kinds = each.split(",") if isinstance(each, str) else list(each)
    if not {"crash", "drop"}.issuperset(kinds):
        raise Error(f"`each` takes 'crash' and 'drop', and not {each!r}")
    work = job(scenario, options)
    with native_call(shows_progress=True) as progress:
        report = CheckReport(_native.check(work, kinds, whole("sample", sample, 1), shard_text(shard), progress))
    warn(report.warnings)
    return report


@dataclass(frozen=True)
class Question:
    all_starts: bool
    fair: bool
    budget: int | None
    per_round: int | None
    clean_every: int | None
    search: bool
    effort: int | None
    max_states: int | None
    max_memory: float | None


class Verification(Verdict):
    """The answer of `verify`. In a notebook it shows its witness."""

    def __init__(self, work: Job, question: Question) -> None:
        self._job = work
        self._question = question
        self._chain: _native.Verification | None = None
        with native_call(shows_progress=True) as progress:
            if question.search:
                witness, printed = _native.search(work, question, progress)
            else:
                self._chain = _native.verify(work, question, progress)
                witness = self._chain.witness()
                printed = self._chain.printed()
        super().__init__(printed)
        self.witness: Scenario | None = witness and Scenario(witness, work.function)
        """The schedule that is shown, as a scenario."""

    def __getstate__(self) -> dict[str, Any]:
        # The chain can take gigabytes. A copy lists it again if it is asked to export it.
        return self.__dict__ | {"_chain": None}

    def export(self, path: FilePath) -> None:
        """Writes the Markov chain for the Storm model checker."""
        if self._question.search:
            raise Error("`search=True` lists no states, so there is no Markov chain")
        with native_call(shows_progress=True) as progress:
            if self._chain is None:
                self._chain = _native.verify(self._job, self._question, progress)
            self._chain.export(path)

    def _repr_html_(self) -> str:
        text = text_block(repr(self))
        if self.witness is None:
            return text
        return text + LiveRun(replace(self._job, scenario=self.witness._native)).finish()._page()


@takes_options
def verify(
    scenario: Source,
    *,
    all_starts: bool = False,
    fair: bool = False,
    budget: SupportsIndex | None = None,
    per_round: SupportsIndex | None = None,
    clean_every: SupportsIndex | None = None,
    search: bool = False,
    effort: SupportsIndex | None = None,
    max_states: SupportsIndex | None = None,
    max_memory: float | None = None,
    witness: FilePath | None = None,
    export: FilePath | None = None,
    **options: "Unpack[Options]",
) -> Verification:
    """Answers for every way in which the faults can fall.

    Args:
        scenario: A path, a dict with the keys of a scenario file, or a `Scenario`.
        all_starts: Whether to search from every start that has the scenario's colour totals.
        fair: Whether only a schedule that serves every node again and again counts as holding the ring off.
        budget: Turns chance into an adversary that has so many hits in all.
        per_round: Turns chance into an adversary that has so many hits in a round.
        clean_every: Turns chance into an adversary that leaves one of any so many rounds without a hit.
        search: Whether to look for just one bad schedule, on a ring of any size. Finding none proves nothing.
        effort: The work that `search` may do, in millions of looks.
        max_states: The most states to list.
        max_memory: The most memory to take, in gigabytes.
        witness: A file for the schedule that shows the verdict.
        export: A file for the Markov chain, as the Storm model checker reads it.
    """
    if search and any(option is not None for option in (max_states, max_memory, export)):
        raise Error("`search=True` lists no states, so it takes no `max_states`, `max_memory` or `export`")
    if effort is not None and not search:
        raise Error("`effort` is for `search=True`")
    refuse_shared_files(
        [scenario, witness, export], "the scenario, the witness and the chain each need a file of their own"
    )
    if max_memory is not None and not max_memory > 0:
        raise Error(f"`max_memory` must be a number of gigabytes above 0, and is {max_memory!r}")
    question = Question(
        all_starts=flag("all_starts", all_starts),
        fair=flag("fair", fair),
        budget=whole("budget", budget),
        per_round=whole("per_round", per_round),
        clean_every=whole("clean_every", clean_every, 1),
        search=flag("search", search),
        effort=whole("effort", effort, 1),
        max_states=whole("max_states", max_states),
        max_memory=max_memory,
    )
    answer = Verification(job(scenario, options), question)
    warn(answer.warnings)
    if witness is not None and answer.witness is not None:
        answer.witness.save(witness)
    if export is not None:
        answer.export(export)
    return answer


class Shrunk(ShrinkReport):
    """The fewest faults that do the same harm."""

    def __init__(self, printed: tuple[str, str], scenario: Scenario) -> None:
        super().__init__(printed)
        self.scenario = scenario
        """The scenario with only those faults."""


@takes_options
def shrink(scenario: Source, *, slower_than: SupportsIndex | None = None, **options: "Unpack[Options]") -> Shrunk:
    """Reduces the faults of a run that fails to a few scripted ones under which it also does.

    Args:
        scenario: A path, a dict with the keys of a scenario file, or a `Scenario`.
        slower_than: Counts a run as failing if it has not reached its goal for good by this round.
    """
    work = job(scenario, options)
    with native_call(shows_progress=True) as progress:
        shrunk, printed = _native.shrink(work, whole("slower_than", slower_than, 0, MOST_ROUNDS), progress)
    return Shrunk(printed, Scenario(shrunk, work.function))
