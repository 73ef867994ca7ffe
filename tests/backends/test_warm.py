"""Provers that stay up between problems."""

import os
import subprocess
import sys

import psutil
import pytest
import z3

import hpilot
from hpilot.backends import warm
from hpilot.backends.smt.incremental import _changes
from hpilot.solve import head_start
from hpilot.solve.strategies import direct, reduced
from support import wait_until

pytestmark = pytest.mark.usefixtures("patient_head_starts")

MONOTONE = "Extension_functions := {(f, 1)} Clauses := (FORALL x, y). x <= y --> f(x) <= f(y);"


@pytest.fixture
def patient_head_starts(monkeypatch):
    for module in (direct, reduced):
        monkeypatch.setattr(module, "_HEAD_START_SECONDS", 10)


def solve(query, **options):
    return hpilot.solve(hpilot.parse(f"{MONOTONE} Query := {query};"), **options)


def provers():
    return {child.pid for child in psutil.Process().children() if child.status() != "zombie"}


@pytest.mark.parametrize("prover", ["z3", "yices"])
def test_one_process_serves_many_calls_and_forgets_each(prover):
    assert solve("a < b; f(b) < f(a)", prover=prover, core=True).verdict == "unsat"
    before = provers()
    for bound in range(3):
        result = solve(f"a < b; f(a) = {bound}; f(b) = {bound}", prover=prover)
        assert result.model["f"](result.model["b"]) == bound
        assert solve("a < b; f(b) < f(a)", prover=prover).verdict == "unsat"
    assert provers() == before != set()


def test_a_warm_prover_that_died_is_replaced():
    solve("a < b", prover="z3")
    for pid in provers():
        psutil.Process(pid).kill()
    assert solve("a < b; f(b) < f(a)", prover="z3").verdict == "unsat"


def test_a_warm_prover_is_ended_at_the_time_limit():
    solve("a < b", prover="z3")
    x, y, z = z3.Ints("x y z")
    result = hpilot.solve([x**3 + y**3 + z**3 == 114, x * y * z > 10**9], prover="z3", timeout=0.3)
    assert result.verdict == "unknown"
    assert all(psutil.Process(pid).status() != "running" for pid in provers())
    assert solve("a < b", prover="z3").verdict == "sat"


def test_a_forked_program_has_provers_of_its_own():
    solve("a < b")
    before = provers()
    if (pid := os.fork()) == 0:
        verdict = None
        try:
            verdict = solve("a < b; f(b) < f(a)").verdict
            warm.end_all()
        finally:
            os._exit(verdict != "unsat")
    assert os.waitpid(pid, 0)[1] == 0
    assert solve("a < b").verdict == "sat"
    assert provers() == before


@pytest.mark.parametrize("ending", ["pass", "os.kill(os.getpid(), 9)"])
def test_they_end_with_their_owner(ending):
    program = f"""
import os, psutil, hpilot
from hpilot.solve.strategies import reduced
reduced._HEAD_START_SECONDS = 10
hpilot.solve(hpilot.parse("Query := a < b;"))
print(psutil.Process().children()[0].pid, flush=True)
{ending}
"""
    pid = int(subprocess.run([sys.executable, "-c", program], stdout=-1, check=False).stdout)
    wait_until(lambda: not psutil.pid_exists(pid) or psutil.Process(pid).status() == "zombie")


def test_a_script_s_checks_see_only_their_own_levels(decide):
    script = """(declare-const a Int) (assert (< 0 a)) (check-sat)
        (push 1) (assert (< a 0)) (check-sat) (pop 1) (check-sat)
        (push 1) (declare-const b Bool) (assert b) (push 1) (assert (not b)) (check-sat) (pop 2)
        (push 1) (declare-const b Int) (assert (< b a)) (check-sat-assuming ((< a b))) (check-sat)
        (reset) (declare-const a Int) (assert (< a 0)) (check-sat)"""
    assert decide(script).out.split() == ["sat", "unsat", "sat", "unsat", "unsat", "sat", "sat"]


@pytest.mark.parametrize(
    ("held", "levels", "sent"),
    [
        ([], ["a", "b"], "a (push 1) b"),
        (["a", "b"], ["a", "c"], "(pop 1) (push 1) c"),
        (["a", "b"], ["a", "bc"], "c"),
        (["a", "b", "c"], ["ad", "b"], "(pop 2) d (push 1) b"),
        (["a", "b"], ["a"], "(pop 1)"),
    ],
)
def test_only_what_changed_is_sent(held, levels, sent):
    assert _changes(held, levels).split() == sent.split()


def test_a_loop_without_a_checkpoint_loses_its_head_start():
    def spin():
        while True:
            pass

    assert head_start.attempt(spin, 0.01) is None
