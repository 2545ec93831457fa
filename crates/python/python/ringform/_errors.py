"""Exceptions and warnings."""

import operator
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import SupportsIndex


class Error(Exception):
    """What was asked for cannot be done."""

    kind: str = "invalid-argument"
    """A short name for the cause, such as `too-many-states`."""


class ScenarioError(Error, ValueError):
    """The scenario, or a fault, is not valid."""


class AlgorithmError(Error):
    """An agent got no decision. If your function raised an exception, that is the `__cause__`."""

    agent: int | None = None
    round: int | None = None


class RingformWarning(UserWarning):
    """Something to know before citing a result."""


def make(kind: str, message: str) -> Error:
    """The exception for an error of the library."""
    error = ScenarioError(message) if kind == "scenario" else Error(message)
    error.kind = kind
    return error


def algorithm_error(message: str, agent: int, round: int, cause: BaseException | None) -> AlgorithmError:
    """The exception for an agent that got no decision."""
    error = AlgorithmError(message)
    error.kind = "algorithm"
    error.agent = agent
    error.round = round
    error.__cause__ = cause
    return error


def warn(texts: Iterable[str]) -> None:
    """Warns at the line from which the package was called."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    for text in texts:
        warnings.warn(text, RingformWarning, stacklevel=level)


def whole(name: str, value: SupportsIndex | None, least: int = 0, most: int = 2**32 - 1) -> int | None:
    """The option's value, if it is None or a whole number in range."""
    return None if value is None else needed(name, value, least, most)


def needed(name: str, value: SupportsIndex, least: int = 0, most: int = 2**32 - 1) -> int:
    """The argument's value, if it is a whole number in range."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= operator.index(value) <= most:
        raise Error(f"`{name}` must be a whole number from {least} to {most:,}, and is {value!r}")
    return operator.index(value)


def flag(name: str, value: object) -> bool:
    """The option's value, if it is True or False. None leaves the option out."""
    if value is None:
        return False
    if isinstance(value, str) or value not in (True, False):
        raise Error(f"`{name}` must be True or False, and is {value!r}")
    return bool(value)


def shard_text(shard: object) -> str | None:
    """The option's value, if it is None or text."""
    if shard is not None and not isinstance(shard, str):
        raise Error(f"`shard` is text, such as '3/8', and not {shard!r}")
    return shard
