"""The declared options and fields are those of the command, and an editor can see them."""

import inspect
import json
import pydoc
import re
import subprocess
import sys
import types
import typing

import pytest
import ringform
from ringform._result import Field
from support import LOSSY, RING, SMALL, command

KEPT = {"timing.late": "keep"}
TROUBLES = ["sleep:0.3", "{kind=delay,by=150ms,probability=0.3}", "{kind=crash,recover_after=1,probability=0.1}"]
CRASH = "{kind=crash,agents=[8]}"


def fits(value, kind):
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if typing.is_typeddict(kind):
        keys = typing.get_type_hints(kind)
        return isinstance(value, dict) and set(value) == set(keys) and all(fits(value[key], keys[key]) for key in keys)
    if origin in (typing.Union, types.UnionType):
        return any(fits(value, choice) for choice in arguments)
    if origin is list:
        return isinstance(value, list) and all(fits(item, arguments[0]) for item in value)
    if origin is dict:
        return isinstance(value, dict) and all(fits(item, arguments[1]) for item in value.values())
    return kind is typing.Any or type(value) is kind


def assert_declared(results):
    """Between them the results have just the declared fields, each with a value of its type."""
    fields = dict(inspect.getmembers(type(results[0]), lambda member: isinstance(member, Field)))
    assert {name for result in results for name in result.to_dict()} == set(fields)
    for result in results:
        for name in result.to_dict():
            (kind,) = typing.get_args(fields[name].__orig_class__)
            assert fits(getattr(result, name), kind), (name, getattr(result, name))


def test_the_fields_are_declared():
    assert_declared([ringform.run(RING), ringform.run(LOSSY), ringform.run(RING, fault=CRASH)])
    assert_declared([ringform.check(SMALL, each="crash", sample=3), ringform.check(SMALL, shard="1/2")])
    assert_declared([ringform.verify(LOSSY), ringform.verify(LOSSY, budget=1, search=True, effort=1)])
    assert_declared([ringform.shrink(RING, fault=CRASH)])

    live = ringform.start(RING, fault=TROUBLES, set=KEPT)
    live.follow(range(16))
    assert_declared(list(live))
    run = live.finish()
    turns = [run.explain(agent, round) for agent in range(4, 12) for round in range(1, 25)]
    assert_declared([run.explain(), run.explain(agent=4), run.explain(round=2), *turns])


@pytest.mark.parametrize(
    ("name", "options"), [("check", {"sample": 5}), ("verify", {"budget": 1}), ("explain", {"agent": 4, "round": 2})]
)
def test_a_result_is_the_commands_json(name, options):
    flags = [f"--{option}={value}" for option, value in options.items()]
    said = command(name, "-", "--json", *flags, given=json.dumps(LOSSY))
    assert getattr(ringform, name)(LOSSY, **options).to_dict() == json.loads(said.stdout)


@pytest.mark.parametrize("name", ["run", "sweep", "check", "verify", "shrink", "explain"])
def test_each_option_is_a_flag_and_is_in_the_help(name):
    function = getattr(ringform, name)
    own = set(inspect.signature(function).parameters) - {"scenario", "options"}
    shared = set(ringform.Options.__annotations__)
    flags = {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", command(name, "--help").stdout)}
    assert own | shared - {"period", "keep_going"} <= flags
    assert all(f"\n    {option}: " in function.__doc__ for option in own | shared)


def test_help_explains_the_fields_and_a_slip_gets_a_suggestion():
    assert "The rounds that no algorithm can beat" in pydoc.render_doc(ringform.Run)
    with pytest.raises(TypeError, match="did you mean 'seed'"):
        ringform.run(RING, sead=3)
    with pytest.raises(TypeError, match="did you mean 'all_starts'"):
        ringform.verify(RING, all_start=True)


def test_mypy_finds_the_slips_and_nothing_else(tmp_path):
    lines = [
        "import ringform",
        "rounds: int | None = ringform.run('a.toml', seed=3, fault='drop:0.1', algorithm=lambda seen: None).rounds",
        "nodes: list[int] = [move['from'] for step in ringform.start('a.toml') for move in step.moves]",
        "ringform.run('a.toml', sead=3)",
        "ringform.run('a.toml').ruonds",
        "ringform.verify('a.toml').expected_rounds.upper",
    ]
    (tmp_path / "use.py").write_text("\n".join(lines))
    words = [sys.executable, "-m", "mypy", "--strict", "use.py"]
    said = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
    assert set(re.findall(r"use.py:(\d+): error", said)) == {"4", "5", "6"}, said
