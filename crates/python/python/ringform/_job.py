"""A scenario and its options, made into a job for the native part."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from . import _native
from ._algorithm import Function
from ._calls import native_call
from ._errors import Error, flag, make, warn, whole
from ._options import Faults, Options

GOALS = ["pattern", "exactly", "at_least"]
SCENARIO_FLAGS = ["start", "pattern", "exactly", "at_least", "block_size", "blocks", "algorithm", "seed", "max_rounds"]


@dataclass(frozen=True, repr=False)
class Scenario:
    """A scenario that ringform has made. It can be given wherever one is wanted, and prints as TOML."""

    _native: _native.Scenario
    _function: Function | None

    def __repr__(self) -> str:
        note = f"# Its algorithm is the Python function {self._function.name!r}.\n" if self._function else ""
        return note + self._native.to_toml()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as TOML. A function is not saved, and must be given again."""
        Path(path).write_text(repr(self), encoding="utf-8")

    def __reduce__(self) -> tuple[Any, ...]:
        with native_call():
            folder = os.path.abspath(self._native.folder())
        return unpickled, (folder, self._native.to_toml(), self._function)


def unpickled(folder: str, text: str, function: Function | None) -> Scenario:
    """Pickles name this function, so its name and its arguments must stay."""
    with native_call():
        return Scenario(_native.Scenario.parse_in(folder, text), function)


Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Scenario


@dataclass(frozen=True)
class Changes:
    """The options that change a scenario, each as the text that its flag takes."""

    fault: list[str]
    set: list[str]
    start: str | None = None
    pattern: str | None = None
    exactly: str | None = None
    at_least: str | None = None
    block_size: str | None = None
    blocks: str | None = None
    algorithm: str | None = None
    seed: str | None = None
    max_rounds: str | None = None


@dataclass(frozen=True)
class EngineOptions:
    engine: str | None
    threads: int | None
    allow_command: bool
    keep_going: bool


@dataclass(frozen=True)
class Job:
    scenario: _native.Scenario
    function: Function | None
    engine: EngineOptions

    def __reduce__(self) -> tuple[Any, ...]:
        return job_of, (Scenario(self.scenario, self.function), self.engine)


def job_of(scenario: Scenario, engine: EngineOptions) -> Job:
    return Job(scenario._native, scenario._function, engine)


def plain(value: Any) -> Any:
    """What JSON has for a range, a path or one of NumPy's values."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Iterable):
        return dict(value) if isinstance(value, Mapping) else list(value)
    raise make("scenario", f"a scenario cannot hold {value!r}")


def word(value: Any) -> str:
    """A value as the command line would have it. Text is taken as it is."""
    if isinstance(value, str):
        return value
    value = json.loads(json.dumps(value, default=plain))

    def inline(item: Any) -> str:
        if isinstance(item, dict):
            return "{" + ",".join(f"{inline(key)}={inline(own)}" for key, own in item.items()) + "}"
        return f"[{','.join(map(inline, item))}]" if isinstance(item, list) else json.dumps(item, ensure_ascii=False)

    return inline(value)


def fault_words(faults: Faults) -> list[str]:
    """One fault or several, each as the command line would have it."""
    if isinstance(faults, str | Mapping):
        return [word(faults)]
    return [word(fault) for fault in faults]


def period_of(options: Options) -> int | None:
    return whole("period", options.get("period"), 1, 10**15)


def read(source: Source) -> Scenario:
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        return Scenario(_native.Scenario.parse(json.dumps(source, default=plain, indent=1, ensure_ascii=False)), None)
    if isinstance(source, str | os.PathLike):
        return Scenario(_native.Scenario.load(source), None)
    raise TypeError(f"a scenario is a path or a dict, not {type(source).__name__}")


def job(source: Source, options: Options) -> Job:
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    with native_call():
        scenario = read(source)
    period = period_of(options)
    function = None if "algorithm" in given else scenario._function
    if callable(given.get("algorithm")):
        function = Function(given.pop("algorithm"), period)
    elif period is not None and function is not None:
        function = Function(function.decide, period)
    elif period is not None:
        raise Error("`period` is for an `algorithm` that is a function")

    goals = [name for name in GOALS if name in given]
    if len(goals) > 1:
        raise Error(f"`{goals[0]}` cannot be used with `{goals[1]}`: a scenario has one goal")
    if not isinstance(given.get("set", {}), Mapping):
        raise Error("`set` is a dict, such as {'timing.late': 'keep'}")
    changes = Changes(
        fault=fault_words(given.pop("fault", [])),
        set=[f"{key}={word(value)}" for key, value in given.pop("set", {}).items()],
        **{name: word(given.pop(name)) for name in SCENARIO_FLAGS if name in given},
    )
    engine = EngineOptions(
        given.pop("engine", None),
        whole("threads", given.pop("threads", None), 1, 1024),
        flag("allow_command", given.pop("allow_command", False)),
        flag("keep_going", given.pop("keep_going", False)),
    )
    if engine.engine not in (None, "actors", "lockstep"):
        raise Error(f"`engine` is 'actors' or 'lockstep', and not {engine.engine!r}")
    with native_call():
        changed, warnings = scenario._native.changed(changes)
    warn(warnings)
    return Job(changed, function, engine)
