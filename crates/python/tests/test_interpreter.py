"""The package never freezes or aborts the interpreter, at its exit or across a fork."""

import sys
from pathlib import Path

import pytest
import ringform
from support import script

# Each leaves a thread in Python, or about to enter it, as the interpreter exits.
ENDINGS = {
    "an interrupt": """
        def spins(seen):
            while True:
                pass
        threading.Timer(0.3, lambda: os.kill(os.getpid(), signal.SIGINT)).start()
        try:
            ringform.run(RING, algorithm=spins)
        except KeyboardInterrupt:
            pass
    """,
    "no decision": """
        def dozes(seen):
            while True:
                time.sleep(0.001)
        try:
            ringform.run(RING, algorithm=dozes, set={"timing.patience": "200ms"})
        except ringform.AlgorithmError:
            pass
    """,
    "daemon threads": """
        def again_and_again(**options):
            while True:
                ringform.run(RING, **options).rings
        endless = {"keep_going": True, "max_rounds": 10**12}
        for options in [{}, endless, endless | {"algorithm": lambda seen: None}]:
            threading.Thread(target=again_and_again, kwargs=options, daemon=True).start()
        time.sleep(0.5)
    """,
    "a live run on the real clock": """
        def slow(seen):
            time.sleep(0.05)
        live = ringform.start(RING, algorithm=slow, set={"timing.clock": "real", "timing.round": "5ms"})
        live.step()
    """,
}

# Keeps the interpreter shutting down for long enough that any thread of ours would run into that.
SLOW_EXIT = """
        class Slow:
            def __del__(self, sleep=time.sleep):
                sleep(0.3)
        slow_exit = Slow()
        sys.exit(7)
"""


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_exit_is_clean_after(ending):
    ended = script(ENDINGS[ending].rstrip() + SLOW_EXIT)
    assert (ended.returncode, ended.stderr) == (7, "")


def test_dropping_a_live_run_does_not_wait_for_its_tasks():
    ended = script("""
        has_dropped = threading.Event()
        has_finished = threading.Event()
        def waits(seen):
            has_dropped.wait()
            has_finished.set()
        live = ringform.start(RING, algorithm=waits, set={"timing.clock": "real", "timing.patience": "1h"})
        live.step()
        del live
        has_dropped.set()
        has_finished.wait()

        def fails(seen):
            return 1 // (seen.node != 5) and None
        try:
            for step in ringform.start(RING, algorithm=fails, set={"timing.patience": "1h"}):
                pass
        except ringform.AlgorithmError as error:
            print(error.agent)
    """)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "5\n", "")


@pytest.mark.skipif(sys.platform == "win32", reason="there is no fork")
def test_a_forked_child_leaves_its_parents_runs_alone():
    ended = script("""
        run = ringform.run(RING)
        live = ringform.start(RING)
        if os.fork() == 0:
            try:
                live.step()
            except ringform.Error as error:
                print(error.kind, ringform.run(RING).rounds)
            del live
            sys.exit()
        print(os.wait()[1], len(run.rings), live.finish().rounds)
    """)
    assert ended.stdout == "wrong-state 5\n0 9 5\n", ended.stderr


def test_ipykernel_outside_a_notebook_is_no_notebook():
    ended = script("""
        import ipykernel
        def slow(seen):
            time.sleep(0.1)
        print(ringform.run(RING, algorithm=slow, max_rounds=1, threads=1).outcome)
    """)
    assert (ended.stdout, ended.stderr) == ("round-limit\n", "")


def test_the_extension_has_no_allocator_of_its_own():
    assert b"mimalloc: " not in Path(ringform._native.__file__).read_bytes()


def test_a_run_can_be_saved_by_a_handler_at_exit(tmp_path):
    saved = tmp_path / "last.rec"
    script(f"""
        import atexit
        atexit.register(lambda: run.save({str(saved)!r}))
        run = ringform.run(RING)
    """)
    assert ringform.load(saved).rounds == 5


def test_an_interrupted_run_says_so_and_keeps_its_rounds():
    ended = script("""
        live = ringform.start(RING, keep_going=True, max_rounds=10**12)
        assert live.ring == RING["start"].replace(" ", "")
        threading.Timer(0.3, lambda: os.kill(os.getpid(), signal.SIGINT)).start()
        try:
            live.finish()
        except KeyboardInterrupt:
            pass
        try:
            live.step()
            raise AssertionError("it stepped")
        except ringform.Error as error:
            assert "interrupted" in str(error)
        told = (live.round, live.ring)
        stopped = live.stop()
        assert stopped.rounds_run > 0
        assert told == (stopped.rounds_run, stopped.final)
    """)
    assert (ended.returncode, ended.stderr) == (0, "")
