"""Results cross processes whole, and work can be split among them."""

import copy
import functools
import gc
import multiprocessing
import os
import pickle
import re
import subprocess
import sys

import pandas
import pytest
import ringform
from support import EXAMPLES, LOSSY, RING, SMALL, paper

VARY = {"faults.0.probability": [0.05, 0.2], "algorithm": ["two-colour", "flow"]}


def crossed(make):
    """What `make` gives, after a pickle and once the original is gone."""
    pickled = pickle.dumps(make())
    gc.collect()
    return pickle.loads(pickled)


def test_a_run_comes_back_from_a_pool_with_its_recording():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        run = pool.apply(ringform.run, [LOSSY], {"seed": 3})
    here = ringform.run(LOSSY, seed=3)
    for twin in [run, copy.deepcopy(here), copy.copy(here)]:
        assert (twin.to_dict(), twin.rings, repr(twin.explain(4))) == (here.to_dict(), here.rings, repr(here.explain(4)))
        assert "iframe" in twin._repr_html_()


def test_every_other_result_survives_a_pickle(tmp_path):
    answer = crossed(lambda: ringform.verify(LOSSY, algorithm=paper, period=2))
    assert (answer.verdict, ringform.run(answer.witness).algorithm) == ("almost-surely", "paper()")
    assert "iframe" in answer._repr_html_()
    answer.export(tmp_path / "a.drn")
    ringform.verify(LOSSY, export=tmp_path / "b.drn")
    assert (tmp_path / "a.drn").read_text() == (tmp_path / "b.drn").read_text()

    assert crossed(lambda: ringform.verify(LOSSY, search=True, effort=1)).verdict == "refuted"
    shrunk = crossed(lambda: ringform.shrink(RING, fault="{kind=crash,fraction=0.5}"))
    assert ringform.run(shrunk.scenario).outcome == "stuck"
    assert crossed(lambda: ringform.check(SMALL)).starts == 70
    assert crossed(lambda: ringform.start(RING).step()).round == 1
    assert crossed(lambda: ringform.run(RING).figure("ring"))._repr_png_().startswith(b"\x89PNG")
    assert crossed(lambda: ringform.plot(ringform.sweep(LOSSY, vary=VARY)))._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ringform.AlgorithmError) as caught:
        ringform.run(RING, algorithm=lambda seen: "left")
    assert (crossed(lambda: caught.value).agent, crossed(lambda: caught.value).kind) == (0, "algorithm")
    with pytest.raises(TypeError, match="finish"):
        pickle.dumps(ringform.start(RING))


def test_a_pickled_scenario_still_finds_its_program(tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLES.parent)
    shrunk = ringform.shrink("examples/python.toml", fault="{kind=crash,agents=[8]}", allow_command=True)
    pickled = pickle.dumps(shrunk.scenario)
    monkeypatch.chdir(tmp_path)
    assert ringform.run(pickle.loads(pickled), allow_command=True).outcome == "stuck"


def test_an_axis_of_decimals_and_none_merges_into_the_whole():
    options = {"vary": {"faults.0.probability": [0.5, 1.0, 1e-05, None]}, "max_rounds": 30}
    whole = ringform.sweep(LOSSY, **options)
    parts = [ringform.sweep(LOSSY, shard=f"{i}/2", **options) for i in (1, 2)]
    assert list(whole["faults.0.probability"]) == ["0.5", "1", "0.00001", "(unset)"]
    pandas.testing.assert_frame_equal(ringform.merge(parts), whole)


def test_shards_merge_into_the_whole():
    whole = ringform.sweep(LOSSY, vary=VARY, seeds=2)
    parts = [ringform.sweep(LOSSY, vary=VARY, seeds=2, shard=f"{i}/9") for i in range(1, 10)]
    pandas.testing.assert_frame_equal(ringform.merge(reversed(parts)), whole)
    with pytest.raises(ringform.Error, match="partial=True"):
        ringform.merge(parts[1:])
    with pytest.warns(ringform.RingformWarning, match="missing"):
        assert len(ringform.merge(parts[1:], partial=True)) == 7
    with pytest.raises(ringform.Error, match="^part 2 is from a different sweep"):
        ringform.merge([parts[0], ringform.sweep(LOSSY, vary=VARY, seeds=3)])

    checks = [ringform.check(SMALL, each="drop", shard=f"{i}/3") for i in (1, 2, 3)]
    assert ringform.merge(checks).to_dict() == ringform.check(SMALL, each="drop").to_dict()


def test_a_sweep_resumes_its_file_and_never_overwrites_it_unasked(tmp_path):
    path = tmp_path / "a.csv"
    whole = ringform.sweep(LOSSY, vary=VARY, seeds=5, output=path)
    written = path.read_bytes()
    path.write_bytes(written[: len(written) // 2])
    with pytest.raises(ringform.Error, match="resume=True"):
        ringform.sweep(LOSSY, vary=VARY, seeds=5, output=path)
    pandas.testing.assert_frame_equal(ringform.sweep(LOSSY, vary=VARY, seeds=5, output=path, resume=True), whole)
    assert path.read_bytes() == written
    pandas.testing.assert_frame_equal(ringform.merge([path]), whole)


def test_a_function_is_swept_beside_a_built_in_algorithm_and_none_leaves_a_key_out():
    table = ringform.sweep(LOSSY, vary={"algorithm": [paper, "two-colour", None]}, period=2, seeds=4)
    rounds = table.groupby("algorithm").rounds.apply(list)
    assert rounds["paper()"] == rounds["two-colour"] == rounds["(unset)"]
    assert set(table.algorithm_used) == {"paper()", "two-colour"}
    capped = ringform.sweep(RING | {"max_swaps": 1}, algorithm="two-colour", vary={"max_swaps": [1, None]})
    assert capped.rounds[0] > capped.rounds[1] == 5


def test_a_plot_takes_filtered_and_joined_tables(recwarn):
    vary = {"faults.0.probability": [0.05, 0.2]}
    flow = ringform.sweep(LOSSY, vary=vary, seeds=6, algorithm="flow")
    creep = ringform.sweep(LOSSY, vary=vary, seeds=6, algorithm="creep")
    assert "<svg" in ringform.plot(flow[flow.seed < 3].iloc[::-1])._repr_svg_()

    recwarn.clear()
    picture = ringform.plot(pandas.concat([flow, creep]))._repr_svg_()
    assert "flow" in picture and "creep" in picture
    said = " ".join(str(warning.message) for warning in recwarn)
    assert "2 different sweeps" in said and "pooled" not in said
    with pytest.warns(ringform.RingformWarning, match="runs of several are pooled"):
        ringform.plot(pandas.concat([flow, ringform.sweep(LOSSY, vary=vary, seed=6, algorithm="flow")]))
    with pytest.warns(ringform.RingformWarning, match="12 rows twice"):
        ringform.plot(pandas.concat([flow, flow]))
    with pytest.raises(ringform.Error, match="^the table lacks the column"):
        ringform.plot(flow.drop(columns="rounds"))


def test_the_manuals_sweep_over_dask_gives_the_unsharded_table(tmp_path):
    manual = (EXAMPLES.parent / "docs" / "python.md").read_text()
    (code,) = [block for block in re.findall(r"```python\n(.*?)```", manual, re.DOTALL) if "dask" in block]
    compare = "    assert table.equals(ringform.sweep(ring, **sweep))\n    print(len(table))\n"
    (tmp_path / "main.py").write_text(code + compare)
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    ended = subprocess.run([sys.executable, "main.py"], cwd=tmp_path, env=environment, capture_output=True, check=False)
    assert (ended.returncode, ended.stdout) == (0, b"600\n"), ended.stderr


def test_two_functions_of_one_name_are_told_apart_or_refused():
    def go(steps, seen):
        return (seen.node + steps) % 16 if steps else None

    def table(algorithm):
        return ringform.sweep(RING, algorithm=algorithm, max_rounds=4, vary={"reach": [1, 2]})

    apart = pandas.concat([table(functools.partial(go, steps)) for steps in (0, 1)])
    assert set(apart["algorithm_used"]) == {"go(0)", "go(1)"}
    namesakes = pandas.concat([table(lambda seen: go(0, seen)), table(lambda seen: go(1, seen))])
    with pytest.raises(ringform.Error, match="two different results"):
        ringform.plot(namesakes)
