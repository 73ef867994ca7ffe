"""The rules of a race, each against a prover that misbehaves."""

import os
import signal
import subprocess
import sys

import pexpect
import psutil
import pytest

from support import HPILOT, SAT, UNSAT, command, needs_spass, wait_until

SLEEPER = "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'], start_new_session={})\n"
HANG = "time.sleep(600)"
FAULTS = {
    "hangs": (HANG, "timeout"),
    "ignores SIGTERM": ("signal.signal(signal.SIGTERM, signal.SIG_IGN)\n" + HANG, "timeout"),
    "leaves a grandchild": (SLEEPER.format(False) + HANG, "timeout"),
    "leaves a grandchild in another session": (SLEEPER.format(True), "crashed"),
    "crashes": ("os.abort()", "crashed"),
    "prints garbage": ("sys.stdout.buffer.write(b'\\xff satisfiable?\\n')", "crashed"),
    "floods its output": ("while True: print('x' * 100000)", "crashed"),
    "floods its errors": ("while True: print('x' * 100000, file=sys.stderr)", "timeout"),
    "eats memory": ("hoard = b'x' * 300_000_000\n" + HANG, "memory"),
    "has a child that eats memory": (
        "os.fork() or (hoard := b'x' * 300_000_000)\n" + HANG,
        "memory",
    ),
    "answers after an error": ("print('(error \"dropped\")'); print('sat')", "crashed"),
    "gives up": ("print('unknown')", "finished"),
}


def started_by(mark):
    """The live processes that inherited the mark."""
    found = []
    for process in psutil.process_iter(["environ", "status"]):
        if (process.info["environ"] or {}).get("TEST_MARK") == mark and process.pid != os.getpid():
            found += [process] * (process.info["status"] != psutil.STATUS_ZOMBIE)
    return found


@pytest.fixture(autouse=True)
def mark(tmp_path_factory, monkeypatch):
    """Every test here must leave no process and no temporary file."""
    folder = tmp_path_factory.mktemp("tmp")
    monkeypatch.setenv("TEST_MARK", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    yield str(folder)
    wait_until(lambda: not started_by(str(folder)))
    assert not list(folder.iterdir())


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_loses_only_that_racer(decide, stand_in, fault):
    stand_in("HPILOT_YICES", FAULTS[fault][0])
    report = decide(UNSAT, "--portfolio", "-yices", "-z3", "--racers", 1, "--json").json
    assert (report["verdict"], report["prover"]) == ("unsat", "z3")


@pytest.mark.parametrize("fault", FAULTS)
def test_the_reason_for_stopping_is_reported(decide, stand_in, fault):
    program, stop = FAULTS[fault]
    stand_in("HPILOT_YICES", program)
    run = decide(
        UNSAT, "-yices", "--memory", 100, "--timeout", 1 if stop == "timeout" else 60, "--json"
    )
    if stop == "crashed":
        assert (run.status, run.json["verdict"]) == (3, None)
    else:
        assert (run.status, run.json["verdict"], run.json["racers"][0]["stop"]) == (
            0,
            "unknown",
            stop,
        )
        assert run.json["reason"] == stop.replace("finished", "prover-unknown")


def test_the_default_brings_in_a_second_prover(decide, stand_in):
    stand_in("HPILOT_YICES", HANG)
    assert decide(UNSAT, "--json").json["prover"] == "z3"


def test_a_race_that_nobody_wins_says_what_became_of_each(decide, stand_in):
    stand_in("HPILOT_YICES", "print('unknown')")
    stand_in("HPILOT_Z3", "sys.exit('no licence')")
    run = decide(UNSAT, "--portfolio", "-yices", "-z3")
    assert run.out == "unknown\n"
    assert "yices gave up" in run.err
    assert "z3 exited with status 1: no licence" in run.err


def test_a_contradiction_names_both(decide, stand_in):
    stand_in("HPILOT_YICES", "print('sat')")
    run = decide(UNSAT, "--portfolio", "--cross-check", "-yices", "-z3")
    assert (run.status, run.out) == (4, "")
    assert "z3 says unsat, and yices says sat" in run.err


def test_an_answer_in_hand_survives_the_limit(decide, stand_in):
    stand_in("HPILOT_YICES", HANG)
    report = decide(
        UNSAT, "--portfolio", "--cross-check", "-yices", "-z3", "--timeout", 3, "--json"
    ).json
    assert report["verdict"] == "unsat"
    assert {racer["prover"]: racer["stop"] for racer in report["racers"]}["yices"] == "timeout"


def test_an_answer_without_a_model_does_not_end_the_race(decide, stand_in):
    stand_in("HPILOT_YICES", "print('sat')")
    report = decide(SAT, "--portfolio", "-yices", "-cvc", "-model", "--json").json
    assert (report["prover"], report["model"]["total"]) == ("cvc5", True)


def test_a_prover_that_writes_before_it_reads(decide, stand_in):
    stand_in(
        "HPILOT_YICES",
        "print(';' * 10**6); print(';' * 10**6, file=sys.stderr); sys.stdin.read(); print('unsat', end='')",
    )
    assert (
        decide(f"Query := {'; '.join(f'a{n} < a{n + 1}' for n in range(3000))};", "-yices").verdict
        == "unsat"
    )


@needs_spass
def test_the_table_of_racers(decide, monkeypatch):
    monkeypatch.setenv("HPILOT_REDUCE", "/missing")
    table = decide(SAT, "--portfolio", "--cross-check", "-verbosity", 1).err
    assert "peak MB" in table
    assert "knows no arithmetic" in table
    assert "is not installed" in table


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_no_prover_outlives_a_signal(stand_in, tmp_path, mark, number, status):
    if number == signal.SIGKILL and sys.platform != "linux":
        pytest.skip("only Linux ties a child to its parent")
    prover = stand_in("HPILOT_YICES", FAULTS["ignores SIGTERM"][0])
    (tmp_path / "p.loc").write_text(UNSAT)
    default = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(
        [*HPILOT, "-yices", tmp_path / "p.loc"], stderr=subprocess.PIPE, preexec_fn=default
    ) as run:
        wait_until(lambda: any(str(prover) in process.cmdline() for process in started_by(mark)))
        run.send_signal(number)
        assert (run.stderr.read(), run.wait()) == (b"", status)


def test_a_terminal_shows_a_live_status(stand_in, tmp_path):
    stand_in("HPILOT_YICES", HANG)
    (tmp_path / "p.loc").write_text(UNSAT)
    words = [*HPILOT, "-yices", "--timeout", "2", str(tmp_path / "p.loc")]
    assert " s: yices (reduced)" in pexpect.spawn(words[0], words[1:], encoding="utf-8").read()
    assert "\r" not in command(*words[3:]).err
