"""The scheduler, with strategies that misbehave as our own code might."""

import os
import signal
import time

import pytest

import hpilot
from hpilot.backends.prover import Verdict
from hpilot.solve import options, schedule
from hpilot.solve.outcome import Outcome
from hpilot.solve.strategies import table
from hpilot.solve.strategies.direct import Direct
from hpilot.solve.strategy import Strategy
from support import SAT, SHARED, UNSAT, command, needs_spass, needs_yices, samples

SCRIPT = """(declare-fun f (Int) Int) (declare-const a Int) (declare-const b Int)
(assert (forall ((x Int) (y Int)) (=> (<= x y) (<= (f x) (f y)))))
(assert (and (<= a b) (< (f {}) (f {}))))"""


def strategy(work):
    return type("Own", (Strategy,), {"form": "own", "attempt": lambda _, workspace: work()})


def spin():
    """No checkpoint, and deaf to the request to end."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    while True:
        pass


def hoard():
    heap = []
    while len(heap) < 100:
        heap.append(b"x" * 10**7)
        time.sleep(0.005)
    spin()


@pytest.mark.parametrize(
    ("work", "limits", "reason"),
    [
        (spin, {"timeout": 0.3}, "timeout"),
        (spin, {}, "timeout"),
        (hoard, {"memory": 50, "timeout": 60}, "memory"),
    ],
)
def test_limits_hold_without_checkpoints(monkeypatch, work, limits, reason):
    monkeypatch.setattr(options, "EXTRA_SECONDS", 0.3)
    monkeypatch.setattr(table, "STRATEGIES", [strategy(work)])
    assert hpilot.solve(hpilot.parse(SAT), **limits).reason == reason


def test_racers_that_compute_in_python_do_not_keep_z3_out(monkeypatch):
    monkeypatch.setattr(table, "STRATEGIES", [strategy(spin)] * 6 + [Direct])
    result = hpilot.solve(hpilot.parse(SCRIPT.format("b", "a")), timeout=60)
    assert (result.verdict, result.prover, result.justification) == ("unsat", "z3", "direct")


@pytest.mark.parametrize("work", [lambda: 1 / 0, os.abort])
def test_a_fault_of_ours_loses_only_its_racer(monkeypatch, work):
    monkeypatch.setattr(schedule, "FATAL_ERRORS", ())
    monkeypatch.setattr(table, "STRATEGIES", [strategy(work), Direct])
    result = hpilot.solve(hpilot.parse(UNSAT))
    assert (result.verdict, result.racers[0].stop) == ("unsat", "crashed")
    with pytest.raises((ZeroDivisionError, hpilot.InternalError)):
        hpilot.solve(hpilot.parse(UNSAT), direct=False)


def test_the_report_names_a_new_strategy(monkeypatch):
    proved = strategy(lambda: Outcome(Verdict.UNSAT, "refutation"))
    monkeypatch.setattr(table, "STRATEGIES", [proved])
    (racer,) = hpilot.solve(hpilot.parse(UNSAT)).racers
    assert (racer.problem, racer.answer, racer.stop) == ("own", "unsat", "finished")


@pytest.mark.parametrize(("ends", "justification"), [("ab", "locality"), ("ba", "refutation")])
def test_a_small_problem_keeps_its_justification(decide, ends, justification):
    assert decide(SCRIPT.format(*ends), "--json").json["justification"] == justification


def test_no_direct(decide):
    text = "(declare-fun f (Real) Real)(assert (forall ((x Real)) (= (* (f x) (f x)) (f (f x)))))"
    report = decide(text, "--json", "--no-direct", "--timeout", 2).json
    assert report["justification"] != "direct"
    assert "unreduced" not in {racer["problem"] for racer in report["racers"]}
    assert decide(text, "--no-direct", "-noProcessing").status == 2


def test_z3_gets_the_script_as_written(decide, stand_in, tmp_path):
    stand_in("HPILOT_YICES", "time.sleep(600)")
    record = tmp_path / "seen"
    stand_in(
        "HPILOT_Z3",
        f"text = sys.stdin.read()\nif 'push' not in text: time.sleep(600)\nopen({str(record)!r}, 'w').write(text); print('unsat')",
    )
    decide("(set-option :smt.mbqi false)(set-logic UFLIA)(push 1)" + SCRIPT.format("b", "a"))
    for command_of_the_user in (":smt.mbqi false", "(set-logic UFLIA)", "(push 1)"):
        assert command_of_the_user in record.read_text()


def test_the_reduction_gives_up_before_it_blows_up(decide):
    cells = " ".join(f"(declare-const c{n} U) (assert (p c{n} c{n} c{n} {n}))" for n in range(60))
    axiom = "(forall ((x U) (y U) (z U) (n Int)) (=> (p x y z n) (p z x y (+ n 1))))"
    text = f"(declare-sort U 0) (declare-fun p (U U U Int) Bool) {cells} (assert {axiom})"
    first = decide(text, "--json", "--timeout", 3).json["racers"][0]
    assert (first["problem"], first["stop"]) == ("reduced", "memory")
    assert "216,000 new axioms" in first["detail"]


@pytest.mark.parametrize(("flag", "limit"), [("--timeout", 1), ("--memory", 60)])
def test_limits_hold_while_a_model_is_printed(tmp_path, flag, limit):
    """The model prints at once, unless the printer is made to hang."""
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        "def grow(frame, event, _):\n"
        "    heap = []\n"
        "    while frame.f_code.co_name == 'describe_function':\n"
        "        heap.append(bytes(range(256)) * 4 if len(heap) < 10**6 else heap.pop())\n"
        "sys.setprofile(grow)\n"
    )
    run = command("-model", flag, limit * 3, "-", stdin=SAT, env={"PYTHONPATH": str(tmp_path)})
    assert (run.status, run.out) == (0, "sat\n")
    assert "the model is not shown: the limit" in run.err


@pytest.mark.parametrize("sample", samples(SHARED / "reports", kinds=("wrong", "traps")))
@pytest.mark.parametrize(
    "flag",
    [
        "--eager",
        "-z3",
        "-cvc",
        "--portfolio",
        pytest.param("-yices", marks=needs_yices),
        pytest.param("-spass", marks=needs_spass),
    ],
)
def test_no_prover_gives_the_opposite_verdict(cli, sample, flag):
    assert cli(flag, "--timeout", 0.5, sample.path).verdict in (sample.status, "unknown")


FIRST_ORDER = """(set-option :produce-unsat-cores true) (declare-sort U 0) (declare-fun r (U U) Bool)
(declare-const a U) (define-fun both ((x U) (y U)) Bool (and (r x y) (r y x)))
(assert (! (forall ((x U) (y U)) (not (both x y))) :named |one way|))
(assert (! (exists ((y U)) (r a y)) :named onward))"""


@pytest.mark.parametrize("flags", [[], ["--memory", 200]], ids=["warm", "forked"])
def test_a_script_gets_its_model_and_core_from_z3_alone(decide, monkeypatch, flags):
    monkeypatch.setattr(table, "STRATEGIES", [Direct])
    report = decide(f"{FIRST_ORDER} (check-sat)", "-z3", "--check", "--json", *flags).json
    assert (report["justification"], report["checked"]) == ("direct", True)
    script = f"{FIRST_ORDER} (assert (! (r a a) :named loop)) (check-sat) (get-unsat-core)"
    assert decide(script, "-z3", *flags).out == "unsat\n(|one way| loop)\n"
