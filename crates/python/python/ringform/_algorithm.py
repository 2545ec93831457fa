"""A plain function as the agents' algorithm."""

import json
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Setup:
    """What every agent knows: the fields of the program protocol's setup.

    Attributes:
        blocks: How many blocks the ring has.
        block_size: How many nodes a block has.
        colours: The colours, in order.
        goal: The kind of goal: "exactly", "at_least" or "pattern".
        needs: For each colour, how many agents of it each block needs.
        patterns: Each block's pattern, if the goal has patterns.
        reach: The most nodes that an agent may move in a round, if that is limited.
        totals: For each colour, how many agents of it the ring has.
    """

    blocks: int
    block_size: int
    colours: list[str]
    goal: str
    needs: dict[str, list[int]]
    patterns: list[list[str]] | None
    reach: int | None
    totals: dict[str, int]


@dataclass(slots=True)
class Seen:
    """What one agent sees: the fields of the program protocol's snapshot, and the setup.

    Attributes:
        round: The number that the agent reads on the clock, from 1.
        node: The node that it stands on.
        block: The block that it stands in.
        offset: Its place in that block, from 0.
        colour: Its own colour.
        left: The colours in the block to its left.
        own: The colours in its own block.
        right: The colours in the block to its right.
        setup: What every agent knows.
    """

    round: int
    node: int
    block: int
    offset: int
    colour: str
    left: list[str]
    own: list[str]
    right: list[str]
    setup: Setup


Decide: TypeAlias = Callable[[Seen], int | None | tuple[int | None, str]]


@dataclass(frozen=True)
class Function:
    decide: Decide
    period: int | None

    @property
    def name(self) -> str:
        """Such as `mine()`, or `mine(2)` for a `partial` that has no name of its own."""
        function = self.decide
        arguments = []
        if isinstance(function, partial) and not hasattr(function, "__name__"):
            arguments += [as_argument(value) for value in function.args]
            arguments += [f"{key}={as_argument(value)}" for key, value in function.keywords.items()]
            function = function.func
        name = getattr(function, "__name__", type(function).__name__)
        return f"{name}({', '.join(arguments)})"

    def set_up(self, fields: str) -> Callable[..., tuple[int | None, str | None]]:
        return partial(ask, self, Setup(**json.loads(fields)))


def as_argument(value: object) -> str:
    """Only a plain value is written out, since another's text may differ from process to process."""
    return repr(value) if isinstance(value, int | float | str | None) else "..."


def ask(function: Function, setup: Setup, *seen: Any) -> tuple[int | None, str | None]:
    """The node that the function asks for, and its reason. `seen` has the fields of `Seen`, in order."""
    answer = function.decide(Seen(*seen, setup))  # type: ignore[call-arg]
    to, reason = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, None)
    is_node = not isinstance(to, bool) and hasattr(to, "__index__") and to is not None and 0 <= to < 2**32
    if not (to is None or is_node) or not isinstance(reason, str | None):
        raise TypeError(f"{function.name} returned {answer!r}; return a node or None, alone or with a reason")
    return None if to is None else operator.index(to), reason
