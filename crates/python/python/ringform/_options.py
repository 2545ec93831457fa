"""The options that all functions share."""

import difflib
import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, ParamSpec, SupportsIndex, TypeAlias, TypedDict, TypeVar

from ._algorithm import Decide

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack
else:
    # It stands only in annotations that are text.
    Unpack = None

__all__ = ["Fault", "Faults", "Options", "Unpack", "takes_options"]

Fault: TypeAlias = str | Mapping[str, Any]
Faults: TypeAlias = Fault | Iterable[Fault]
Needs: TypeAlias = str | Mapping[str, Any]
Whole: TypeAlias = SupportsIndex | str


class Options(TypedDict, total=False):
    """The options that every function takes with its scenario. None counts as left out."""

    start: Annotated[str | Sequence[str] | None, "The ring at the start, or 'random' or 'segregated'."]
    pattern: Annotated[str | Sequence[str] | None, "The goal: every block shows this pattern."]
    exactly: Annotated[Needs | None, "The goal: exact needs for every block, such as {'B': 2, 'R': 2}."]
    at_least: Annotated[Needs | None, "The goal: lower bounds for every block, such as {'B': 1}."]
    block_size: Annotated[Whole | None, "How many nodes a block has."]
    blocks: Annotated[Whole | None, "How many blocks a generated start has."]
    algorithm: Annotated[str | Decide | None, "The name of a built-in algorithm, or a function of your own."]
    period: Annotated[SupportsIndex | None, "After how many rounds the decisions of your function repeat."]
    seed: Annotated[Whole | None, "The source of every draw."]
    max_rounds: Annotated[Whole | None, "The round after which a run ends with 'round-limit'."]
    fault: Annotated[Faults | None, "A fault to add, such as 'drop:0.1' or {'kind': 'crash'}, or a list of them."]
    set: Annotated[Mapping[str, Any] | None, "Any keys by their dotted paths, such as {'timing.late': 'keep'}."]
    engine: Annotated[Literal["actors", "lockstep"] | None, "A task for each agent, or a plain loop."]
    threads: Annotated[SupportsIndex | None, "How many threads to use."]
    allow_command: Annotated[bool | None, "Whether a scenario may run the program that it names."]
    keep_going: Annotated[bool | None, "Whether a run goes on to `max_rounds`, whatever its outcome."]


P = ParamSpec("P")
T = TypeVar("T")


def takes_options(function: Callable[P, T]) -> Callable[P, T]:
    """Adds the options to a function's help, and refuses keywords that it does not have."""
    own = [name for name in inspect.signature(function).parameters if name != "options"]
    known = [*own, *Options.__annotations__]

    @functools.wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
        for name in keywords:
            if name not in known:
                raise TypeError(f"there is no option {name!r}; {advice_on(name, known)}")
        return function(*arguments, **keywords)

    lines = [inspect.getdoc(function) or "", "", "Options:"]
    for name, annotation in Options.__annotations__.items():
        lines.append(f"    {name}: {annotation.__metadata__[0]}")
    checked.__doc__ = "\n".join(lines)
    return checked


def advice_on(unknown: str, known: list[str]) -> str:
    if close := difflib.get_close_matches(unknown, known, n=1):
        return f"did you mean {close[0]!r}?"
    return "any key of a scenario goes into `set={...}`"
