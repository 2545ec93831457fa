"""The installed package, used as a user would."""

import json
import math
import os
import signal
import threading
import time

import numpy
import pytest
import ringform
from support import EXAMPLES, LOSSY, RING, SMALL, command, paper


def test_a_run_is_the_command_lines():
    run = ringform.run(LOSSY, seed=2**64 - 1)
    said = command("run", "-", "--json", "--seed", str(2**64 - 1), given=json.dumps(LOSSY))
    assert run.to_dict() == json.loads(said.stdout)
    assert (run.engine, run.seed, run.outcome) == ("actors", 2**64 - 1, "formed")
    assert (run.rings[0], run.rings[-1], len(run.rings)) == ("RRRRRRRRBBBBBBBB", run.final, run.rounds_run + 1)
    assert ringform.run(EXAMPLES / "halves.toml", seed=5, fault="drop:0.2").rings == ringform.run(LOSSY, seed=5).rings


def test_a_run_is_explained_traced_saved_and_loaded(tmp_path):
    run = ringform.run(RING)
    assert "node 8" in repr(run.explain(agent=4, round=2))
    trace = run.trace()
    assert (trace.event == "move").sum() == run.moves
    assert (trace.event == "look").sum() == 16 * run.rounds_run
    assert (str(trace.agent.dtype), set(run.trace(agents=[3]).agent.dropna())) == ("Int64", {3})
    for name in ["a.rec", "a.png", "a.html"]:
        run.save(tmp_path / name)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert ringform.load(tmp_path / "a.rec").rings == run.rings
    assert command("replay", str(tmp_path / "a.rec")).returncode == 0
    assert run._repr_html_().count("<") == 4
    assert "formed in 5 rounds" in run._repr_html_().partition("<iframe")[0]


def test_a_fault_is_injected_between_rounds():
    live = ringform.start(RING)
    assert live.step().round == 1
    fault = live.inject({"kind": "drop", "agents": range(16)})
    assert [live.step().moves for _ in range(2)] == [[], []]
    live.lift(fault)
    assert len(list(live)) == 7
    assert live.finish().rounds == 7
    with pytest.raises(ringform.Error, match="finished"):
        live.step()


def test_a_sweep_has_the_right_types(tmp_path):
    digits = {"block_size": 2, "start": "0011", "goal": {"pattern": "01"}, "faults": LOSSY["faults"]}
    vary = {"start": ["0011", "1100"], "faults.0.probability": [0, 0.1]}
    table = ringform.sweep(digits, vary=vary, seeds=3, seed=2**64 - 3)
    assert list(table.seed[:3]) == [2**64 - 3, 2**64 - 2, 2**64 - 1]
    assert (set(table.start), set(table["faults.0.probability"]), len(table)) == ({"0011", "1100"}, {0, 0.1}, 12)
    assert str(table.rounds.dtype) == "Int64"
    ringform.plot(table).save(tmp_path / "a.svg")
    assert "0011" in (tmp_path / "a.svg").read_text()


def test_a_function_is_checked_verified_and_shrunk_like_the_built_in_algorithm():
    assert ringform.check(SMALL, algorithm=paper, period=2).distribution == ringform.check(SMALL).distribution
    answer = ringform.verify(LOSSY, algorithm=paper, period=2)
    assert math.isclose(answer.expected_rounds, 17.251167488)
    held = ringform.run(answer.witness)
    assert (held.outcome, held.algorithm) == ("stuck", "paper()")
    assert "I swap" in repr(held.explain(agent=4, round=2))
    assert "iframe" in answer._repr_html_()
    shrunk = ringform.shrink(RING, algorithm=paper, period=2, fault="{kind=crash,fraction=0.5}")
    assert (shrunk.hits, len(shrunk.faults), ringform.run(shrunk.scenario).outcome) == (8, 1, "stuck")


def test_answers_are_remembered_across_the_runs_of_a_sweep():
    asked = []
    ringform.sweep(SMALL, algorithm=lambda seen: asked.append(seen.node), period=1, seeds=500, threads=1)
    assert 8 <= len(asked) < 400


@pytest.mark.parametrize("call", [ringform.run, ringform.check, ringform.sweep, ringform.verify, ringform.shrink])
def test_an_exception_comes_back_with_its_agent_and_round(call, capfd):
    def faulty(seen):
        return 1 // (seen.node != 5) and None

    with pytest.raises(ringform.AlgorithmError, match="ZeroDivisionError") as caught:
        call(SMALL, algorithm=faulty, period=1)
    assert (caught.value.agent, caught.value.round) == (5, 1)
    assert caught.value.__cause__.__traceback__ is not None
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("call", [ringform.check, ringform.verify])
def test_a_wrong_period_is_reported(call):
    with pytest.raises(ringform.AlgorithmError, match="period is not 1"):
        call(SMALL, algorithm=paper, period=1, **({"all_starts": True} if call is ringform.verify else {}))


def test_bad_input_has_a_type_and_the_command_lines_message():
    with pytest.raises(ringform.ScenarioError) as caught:
        ringform.run(EXAMPLES / "halves.toml", algorithm="flo")
    assert str(caught.value) in command("run", str(EXAMPLES / "halves.toml"), "--algorithm", "flo").stderr
    with pytest.raises(ringform.AlgorithmError, match="returned 'left'"):
        ringform.run(RING, algorithm=lambda seen: "left")
    with pytest.raises(ringform.Error, match="budget"):
        ringform.verify(RING, budget=-1)
    with pytest.raises(TypeError, match="sead"):
        ringform.run(RING, sead=1)
    with pytest.raises(ringform.Error) as caught:
        ringform.run(EXAMPLES / "python.toml")
    assert caught.value.kind == "command-not-allowed"
    with pytest.warns(ringform.RingformWarning, match="never hit"):
        ringform.run(RING, fault="drop:0")


def test_a_long_call_frees_the_gil_and_stops_on_an_interrupt():
    threading.Thread(target=lambda: (time.sleep(0.3), os.kill(os.getpid(), signal.SIGINT))).start()
    with pytest.raises(KeyboardInterrupt):
        ringform.run(RING, keep_going=True, max_rounds=10**12)


def test_verify_writes_its_files_but_not_over_its_scenario(tmp_path):
    ringform.verify(LOSSY, witness=tmp_path / "w.toml", export=tmp_path / "c.drn")
    assert "@type: DTMC" in (tmp_path / "c.drn").read_text()
    with pytest.raises(ringform.Error, match="of their own"):
        ringform.verify(tmp_path / "w.toml", export=tmp_path / "w.toml")
    assert ringform.run(tmp_path / "w.toml").outcome == "stuck"


def test_a_figure_takes_the_options_of_report(tmp_path):
    run = ringform.run({"start": "RRRRBBBB", "goal": {"pattern": "BR"}})
    run.figure("ring", rounds=2, size=400, title="Mine").save(tmp_path / "a.svg")
    assert all(part in (tmp_path / "a.svg").read_text() for part in ('width="400"', ">round 2<", ">Mine<"))
    run.save(tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(ringform.Error, match="no view `circle`"):
        run.figure("circle").save(tmp_path / "b.svg")


@pytest.mark.parametrize("call", [ringform.run, ringform.check, ringform.sweep])
def test_an_exception_is_that_of_the_lowest_agent_and_keeps_its_whole_text(call):
    def faulty(seen):
        if seen.node >= 2:
            raise ValueError(f"node {seen.node}\nkind: scenario\nthe algorithm panicked: no")

    with pytest.raises(ringform.AlgorithmError) as caught:
        call(SMALL, algorithm=faulty)
    assert str(caught.value.__cause__) == "node 2\nkind: scenario\nthe algorithm panicked: no"
    assert str(caught.value) == f"agent 2 in round 1: ValueError: {caught.value.__cause__}"


def test_a_scenario_has_one_goal():
    with pytest.raises(ringform.Error, match="one goal"):
        ringform.run(RING, pattern="BRBR", exactly="B=2")


def test_a_figure_warns_of_letters_that_it_cannot_draw(tmp_path):
    with pytest.warns(ringform.RingformWarning, match="環"):
        ringform.run(RING).figure(title="環").save(tmp_path / "a.png")


def test_kept_moves_form_under_every_fair_schedule():
    sleepy = SMALL | {"algorithm": "flow", "faults": [{"kind": "sleep", "probability": 0.5}]}
    held = ringform.verify(sleepy, fair=True)
    assert (held.verdict, held.schedule_is_fair, ringform.run(held.witness).outcome) == ("almost-surely", True, "stuck")
    kept = sleepy | {"timing": {"late": "keep"}}
    answer = ringform.verify(kept, fair=True)
    assert (answer.verdict, answer.worst_rounds, answer.witness) == ("always", None, None)
    assert "every fair schedule forms" in str(answer)
    assert "keep" in set(ringform.run(kept).trace().event)


def test_a_search_refutes_a_ring_that_is_too_large_to_list():
    large = {"start": "R" * 64 + "B" * 64, "goal": {"pattern": "BR"}}
    found = ringform.verify(large, fault="sleep:0.1", per_round=1, search=True, effort=5)
    assert (found.verdict, found.slowest_rounds, ringform.run(found.witness).outcome) == ("refuted", None, "stuck")
    slow = ringform.verify(large, fault="sleep:0.1", budget=2, search=True, effort=5)
    assert (slow.verdict, ringform.run(slow.witness).rounds) == ("unknown", slow.slowest_rounds)
    with pytest.raises(ringform.Error, match="search=True"):
        ringform.verify(large, effort=5)


def test_a_step_takes_faults_for_its_round(tmp_path):
    live = ringform.start(RING)
    assert (live.round, live.ring) == (0, "RRRRRRRRBBBBBBBB")
    for _ in range(20):
        live.step(faults=[{"kind": "sleep", "nodes": range(16)}])
    assert (live.round, live.ring) == (20, "RRRRRRRRBBBBBBBB")
    with pytest.raises(ringform.ScenarioError, match="no `every`"):
        live.step(faults={"kind": "sleep", "every": 2})
    while step := live.step(faults="{kind=sleep,nodes=[15]}"):
        assert (step.round, step.ring) == (live.round, live.ring)
    run = live.finish()
    assert (run.outcome, run.rounds, run.rounds_run, run.without_faults["rounds"]) == ("formed", 25, 28, 5)
    assert "slept" in repr(run.explain(agent=4, round=2))
    run.save(tmp_path / "a.rec")
    assert command("replay", str(tmp_path / "a.rec")).returncode == 0


def test_a_live_run_follows_agents():
    live = ringform.start(RING)
    live.follow([4, 8])
    assert [(turn["agent"], turn["act"]["kind"]) for turn in live.step().turns] == [(4, "decided"), (8, "decided")]
    with pytest.raises(ringform.Error, match="no agent 16"):
        live.follow([16])


def test_numpys_numbers_are_numbers(tmp_path):
    run = ringform.run(RING, seed=numpy.int64(3), threads=numpy.int64(1))
    run.figure("ring", rounds=numpy.int64(2)).save(tmp_path / "a.svg")
    run.figure(rounds=numpy.array([1, 3]), size=numpy.int64(400)).save(tmp_path / "b.svg")
    assert ">round 2<" in (tmp_path / "a.svg").read_text()
    assert set(run.trace(rounds=numpy.arange(1, 3))["round"]) == {1, 2}


def test_a_trace_always_has_the_same_columns_and_loses_none(tmp_path):
    still = ringform.run(RING, start="BBRR" * 4).trace()
    assert still["from"].isna().all()
    faults = ["{kind=delay,by=150ms,probability=0.3}", "{kind=crash,recover_after=1,probability=0.1}"]
    busy = ringform.run(RING, fault=faults, set={"timing.late": "keep"})
    assert busy.trace().dtypes.equals(still.dtypes)
    busy.save(tmp_path / "a.rec")
    events = command("replay", str(tmp_path / "a.rec"), "--trace", "-").stdout.splitlines()
    assert {key for line in events if line.startswith("{") for key in json.loads(line)} == set(still.columns)


def test_advice_names_keywords_and_not_flags():
    texts = [repr(ringform.check(SMALL, each="crash")), repr(ringform.explain(RING, fault="{kind=crash,agents=[8]}"))]
    for bad in [
        lambda: ringform.run(EXAMPLES / "python.toml"),
        lambda: ringform.run(RING, algorithm="mine.py"),
        lambda: ringform.run(RING, pattern="BR,RB"),
        lambda: ringform.check(RING, start="RB" * 64),
        lambda: ringform.shrink(RING),
        lambda: ringform.verify(LOSSY, max_states=3),
    ]:
        with pytest.raises(ringform.Error) as caught:
            bad()
        texts.append(str(caught.value))
    with pytest.warns(ringform.RingformWarning, match="every agent") as warned:
        ringform.run(RING, fault="crash:1")
    assert warned[0].filename == __file__
    assert [text for text in [*texts, str(warned[0].message)] if "--" in text] == []
    assert "Rust" not in repr(ringform.run(SMALL, algorithm=paper, period=2))


def test_a_figure_offers_a_notebook_svg_and_png():
    figure = ringform.run(RING).figure()
    assert figure._repr_svg_().startswith("<svg")
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_an_option_that_is_true_or_false_refuses_text(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("mine")
    for name in ("all_starts", "fair", "search"):
        with pytest.raises(ringform.Error, match=f"`{name}` must be True or False"):
            ringform.verify(SMALL, **{name: "no"})
    for name in ("resume", "force"):
        with pytest.raises(ringform.Error, match=f"`{name}` must be True or False"):
            ringform.sweep(SMALL, output=path, **{name: "no"})
    for name in ("partial", "force"):
        with pytest.raises(ringform.Error, match=f"`{name}` must be True or False"):
            ringform.merge([ringform.sweep(SMALL)], output=path, **{name: "no"})
    assert path.read_text() == "mine"
    assert ringform.verify(SMALL, fair=1, all_starts=None).fair
