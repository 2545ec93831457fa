"""The types of the dicts that are inside results. Each key has its meaning beside its type."""

from typing import Annotated, Any, TypedDict


Move = TypedDict(
    "Move",
    {
        "agent": Annotated[int, "Who moved."],
        "from": Annotated[int, "The node that it left."],
        "to": Annotated[int, "The node that it took."],
    },
)
"""An agent's step from one node to another."""


Rejection = TypedDict(
    "Rejection",
    {
        "agent": Annotated[int, "Whose intent it was."],
        "from": Annotated[int, "The node that the agent keeps."],
        "to": Annotated[int, "The node that it asked for."],
        "why": Annotated[str, "'out-of-range', 'contested' or 'occupied'."],
        "by": Annotated[int | None, "The occupant that did not leave, or a rival for the node."],
        "root": Annotated[int, "The agent at the end of the chain of those that did not leave."],
    },
)
"""An intent that the collision rule refused."""


KeptMove = TypedDict(
    "KeptMove",
    {
        "agent": Annotated[int, "Whose move it is."],
        "from": Annotated[int, "The node that the agent stands on."],
        "to": Annotated[int, "The node that it asks for."],
        "sent": Annotated[int, "The round of the look that it came from."],
        "since": Annotated[int, "The round since which the agent has waited for this node."],
    },
)
"""A rejected move that waits for its partners."""


class Outdated(TypedDict):
    """A move that no longer counts, since another changed its agent's three blocks."""

    agent: Annotated[int, "Whose move it was."]
    to: Annotated[int, "The node that it asked for."]
    sent: Annotated[int, "The round of the look that it came from."]
    in_flight: Annotated[bool, "Whether it is still on its way."]
    by: Annotated[Move, "One of the moves that outdated it."]


class Hit(TypedDict):
    """One fault hitting one agent."""

    agent: Annotated[int, "Whom it hit."]
    fault: Annotated[int, "The fault's number. Those that were given to a step count from 10,000."]
    effect: Annotated[dict[str, Any], "The `kind` of the fault, and the details of what it did."]


class Arrival(TypedDict):
    """A late intent, in the round of its arrival."""

    agent: Annotated[int, "Whose intent it is."]
    sent: Annotated[int, "The round in which the agent looked."]
    to: Annotated[int | None, "The node that it asks for, or None for a stay."]
    fate: Annotated[str, "'stay', 'dropped', 'discarded' or 'judged'."]


class Turn(TypedDict):
    """One followed agent's part in a round."""

    agent: Annotated[int, "The agent."]
    round: Annotated[int, "The round. On the real clock, a slow decision is told in a later one."]
    node: Annotated[int, "Where it stood."]
    act: Annotated[dict[str, Any], "Its `kind`, such as 'asleep'. For 'decided', it has the `decision`."]


class Duration(TypedDict):
    """A length of time."""

    secs: Annotated[int, "The whole seconds."]
    nanos: Annotated[int, "The nanoseconds beyond those."]


class Baseline(TypedDict):
    """What the same start does without faults."""

    rounds: Annotated[int | None, "If it forms, in how many rounds."]
    rounds_run: Annotated[int, "How many rounds of it were played."]


class Short(TypedDict):
    """A block with too few agents of a colour."""

    block: Annotated[int, "The block."]
    colour: Annotated[str, "The colour."]
    has: Annotated[int, "How many the block has."]
    needs: Annotated[int, "How many it asks for."]


class Obstacle(TypedDict):
    """An agent in the way of a stuck run."""

    agent: Annotated[int, "The agent."]
    node: Annotated[int, "Where it stands."]
    crashed: Annotated[bool, "Whether it has crashed."]


class Stuck(TypedDict):
    """Why a stuck run will never form."""

    since: Annotated[int, "The round after which the state was first as it is again now."]
    period: Annotated[int, "The length of the cycle, in rounds."]
    short: Annotated[list[Short], "What the blocks lack."]
    unarranged: Annotated[list[int], "The blocks that have the right counts, but not their pattern."]
    in_the_way: Annotated[list[Obstacle], "The agents that others wait for in vain."]


class Example(TypedDict):
    """A run that failed a check."""

    start: Annotated[str, "Its start."]
    fault: Annotated[str | None, "The fault that was tried on it, if any."]
    reason: Annotated[str, "Why it failed."]
