"""A plain function as the agents' algorithm."""

import json
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Setup:
    """What every agent knows: the fields of the program protocol's setup."""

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
    """What one agent sees: the fields of the program protocol's snapshot, and the setup."""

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
        return f"{getattr(self.decide, '__name__', type(self.decide).__name__)}()"

    def set_up(self, fields: str) -> Callable[..., tuple[int | None, str | None]]:
        return partial(ask, self, Setup(**json.loads(fields)))


def ask(function: Function, setup: Setup, *seen: Any) -> tuple[int | None, str | None]:
    """The node that the function asks for, and its reason. `seen` has the fields of `Seen`, in order."""
    answer = function.decide(Seen(*seen, setup))  # type: ignore[call-arg]
    to, reason = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, None)
    is_node = not isinstance(to, bool) and hasattr(to, "__index__") and to is not None and 0 <= to < 2**32
    if not (to is None or is_node) or not isinstance(reason, str | None):
        raise TypeError(f"{function.name} returned {answer!r}; return a node or None, alone or with a reason")
    return None if to is None else operator.index(to), reason
