"""The fields of each kind of result. A test compares them with what the commands print."""

from typing import Any

from . import parts
from ._result import Field, Result


class Summary(Result):
    """What a run came to."""

    outcome = Field[str]("How it ended: 'formed', 'stuck', 'round-limit', 'collision' or 'interrupted'.")
    rounds = Field[int | None]("If it formed, the first round after which the goal held and went on holding.")
    rounds_run = Field[int]("All the rounds that were played, the quiet ones too.")
    bound = Field[int | None]("The most rounds that a proof allows, where one applies.")
    lower_bound = Field[int]("The rounds that no algorithm can beat from this start.")
    max_rounds = Field[int]("The round limit.")
    moves = Field[int]("How many moves were applied.")
    rejected = Field[int]("How many intents the collision rule refused.")
    rejections = Field[dict[str, int]]("The same, by reason.")
    hits = Field[dict[str, int]]("How often each kind of fault hit an agent.")
    late = Field[int]("How many intents, stays too, missed their round.")
    discarded = Field[int]("How many late moves were thrown away.")
    crashed = Field[int]("How many agents had no task at the end.")
    simulated_seconds = Field[float]("The time that passed on the run's clock.")
    goal_first_held = Field[int | None]("The first round after which the goal held.")
    goal_lost = Field[int]("How many times the goal held and then did not.")
    goal_held_share = Field[float]("The share of the rounds after which the goal held.")
    shortfall = Field[int]("How many agents the blocks lacked at the end.")
    without_faults = Field[parts.Baseline | None]("What the same start does without faults.")
    stuck = Field[parts.Stuck | None]("Why it is stuck, if it is.")
    advice = Field[str | None]("What to try next, if there is an obvious thing.")
    agents = Field[int]("How many agents the ring has.")
    blocks = Field[int]("How many blocks it has.")
    block_size = Field[int]("How many nodes a block has.")
    algorithm = Field[str]("The algorithm's name.")
    algorithm_reason = Field[str]("Why that one ran.")
    engine = Field[str]("'actors' or 'lockstep'.")
    clock = Field[str]("'virtual' or 'real'.")
    seed = Field[int]("The source of every draw.")
    warnings = Field[list[str]]("What makes the result mean less than it seems to.")
    final = Field[str]("The ring at the end.")


class Step(Result):
    """What happened in one round."""

    round = Field[int]("The round.")
    ring = Field[str]("The ring after it.")
    recovered = Field[list[int]]("The agents that came back from a crash as it opened.")
    hits = Field[list[parts.Hit]]("The faults that hit, in the order in which they apply.")
    turns = Field[list[parts.Turn]]("What the agents named in `LiveRun.follow` did.")
    late = Field[list[int]]("The agents whose intent of this round had not arrived when it closed.")
    arrivals = Field[list[parts.Arrival]]("The intents of earlier rounds that arrived in this one.")
    rejections = Field[list[parts.Rejection]]("The intents that the collision rule refused.")
    moves = Field[list[parts.Move]]("The moves that were applied.")
    rejudged = Field[list[parts.KeptMove]]("The kept moves that were judged again.")
    replaced = Field[list[parts.KeptMove]]("The kept moves whose agents' next intents took their place.")
    outdated = Field[list[parts.Outdated]]("The moves that this round's moves outdated.")
    kept = Field[list[parts.KeptMove]]("The moves that are kept for the next round.")
    shortfall = Field[int]("How many agents the blocks lack afterwards.")
    goal_holds = Field[bool]("Whether the goal holds afterwards.")
    quiet = Field[bool]("Whether the round counts toward 'formed'.")
    duration = Field[parts.Duration]("How long it lasted on the run's clock.")


class CheckReport(Result):
    """What `check` found."""

    algorithm = Field[str]("The algorithm's name.")
    starts = Field[int]("How many starts were run.")
    exhaustive = Field[bool]("Whether those are all the starts that there are.")
    drawn_from = Field[int | None]("The seed, if anything was left to chance.")
    runs = Field[int]("All runs: one for each start, and one more for each fault tried on it.")
    faulted_runs = Field[int]("The runs with such a fault.")
    failures = Field[int]("The runs that failed.")
    failures_by_reason = Field[dict[str, int]]("The same, by why.")
    examples = Field[list[parts.Example]]("The first few failures.")
    worst_rounds = Field[int | None]("The most rounds that a run took to form.")
    worst_start = Field[str | None]("The first start that took them.")
    worst_fault = Field[str | None]("The fault that was tried in that run, if any.")
    bound = Field[int | None]("The most rounds that a proof allows without faults, where one applies.")
    distribution = Field[dict[str, int]]("How many runs formed in each number of rounds.")
    warnings = Field[list[str]]("What makes the result mean less than it seems to.")
    shard = Field[dict[str, Any]]("Only for a shard: what `merge` must know of it.")


class Verdict(Result):
    """What `verify` found."""

    verdict = Field[str]("'always', 'almost-surely', 'sometimes' or 'never'; with `search`, 'refuted' or 'unknown'.")
    algorithm = Field[str]("The algorithm's name.")
    budget = Field[int | None]("The adversary's hits in all.")
    per_round = Field[int | None]("Its hits in a round.")
    clean_every = Field[int | None]("One of any so many rounds running has no hit.")
    fair = Field[bool]("Whether only fair schedules counted as holding the ring off.")
    schedule = Field[list[str]]("The schedule that shows the verdict, in lines for people to read.")
    warnings = Field[list[str]]("What a reader should know before citing the verdict.")

    worst_rounds = Field[int | None]("Without `search`: the most rounds of any schedule, if all form.")
    probability = Field[float | None]("Without `search`: the chance of forming.")
    failure_probability = Field[float | None]("Without `search`: the chance of not forming.")
    expected_rounds = Field[float | None]("Without `search`: the mean of the rounds.")
    starts = Field[int]("Without `search`: how many starts were searched.")
    states = Field[int]("Without `search`: how many states they lead to.")
    transitions = Field[int]("Without `search`: the pairs of states of which the second can follow the first.")
    schedule_is_fair = Field[bool | None]("Without `search`: whether the schedule's loop is fair.")

    slowest_rounds = Field[int | None]("With `search`: the rounds of the witness, if it forms.")
    outcome = Field[str | None]("With `search`: how a run of the witness ends.")
    schedules = Field[int]("With `search`: how many schedules were tried.")
    looks = Field[int]("With `search`: the work that this took.")
    effort = Field[int]("With `search`: the work that was allowed, in millions of looks.")
    interrupted = Field[bool]("With `search`: whether it was stopped before it had done that work.")


class ShrinkReport(Result):
    """What `shrink` found."""

    faults = Field[list[str]]("The faults that are left. No single one can be removed.")
    hits = Field[int]("How often faults hit an agent in the original run.")
    widened = Field[bool]("Whether many hits on one agent were replaced by one fault that lasts.")
    summary = Field[dict[str, Any]]("What the new scenario comes to, with the fields of a `Run`.")


class Explanation(Result):
    """Why something happened. Its fields depend on whether a turn, a journey, a round or the end was asked for."""

    text = Field[str]("The explanation in words.")
    warnings = Field[list[str]]("What makes the run mean less than it seems to.")
    agent = Field[int]("Of a turn or a journey: the agent.")
    colour = Field[str]("Of a turn or a journey: its colour.")
    round = Field[int]("Of a turn or a round: the round.")
    outcome = Field[str]("Of a journey or the end: how the run ended.")
    moves = Field[int]("Of a journey or a round: how many moves were applied.")

    node = Field[int]("Of a turn: where the agent stood.")
    block = Field[int]("Of a turn: that node's block.")
    status = Field[str]("Of a turn: whether the agent decided, or why it did not.")
    since = Field[int | None]("Of a turn: the round since which it has been crashed or busy.")
    saw = Field[dict[str, Any] | None]("Of a turn: the blocks and the clock that it saw.")
    rule = Field[dict[str, Any] | None]("Of a turn: the rule by which it decided.")
    decided_to = Field[int | None]("Of a turn: the node that its algorithm chose.")
    asked_for = Field[int | None]("Of a turn: the node that its intent asked for.")
    faults = Field[list[dict[str, Any]]]("Of a turn: the faults that hit it.")
    result = Field[str]("Of a turn: what came of its intent.")
    late = Field[list[int] | None]("Of a turn: the rounds in which a late intent was sent and arrived.")
    chain = Field[list[dict[str, Any]]]("Of a turn: the steps from a rejection to its root cause.")
    root_cause = Field[dict[str, Any] | None]("Of a turn: that root cause.")
    kept_move = Field[dict[str, Any]]("Of a turn that began with a kept move: that move.")
    is_waiting = Field[bool]("Of a turn that ended with a kept move: True.")
    outdated = Field[dict[str, Any]]("Of a turn whose move was outdated: by which move.")

    start = Field[int]("Of a journey: the node that the agent started on.")
    end = Field[int]("Of a journey: the node that it ended on.")
    stretches = Field[list[dict[str, Any]]]("Of a journey: the spans of rounds in which the same thing happened.")

    rejected = Field[int]("Of a round: how many intents were refused.")
    shortfall = Field[int]("Of a round: how many agents the blocks lack afterwards.")
    goal_holds = Field[bool]("Of a round: whether the goal holds afterwards.")
    windows = Field[list[dict[str, Any]]]("Of a round: what each window did.")

    why = Field[list[str]]("Of the end: the reasons, in sentences.")
    see = Field[dict[str, int] | None]("Of the end: the agent and the round of the last rejection.")
    summary = Field[dict[str, Any]]("Of the end: the fields of the `Run`.")
