"""Lemmas by induction: true claims are proved, false twins are not, and proofs can be checked."""

import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from induction.problems import OVER_INTS, POWER, THEOREMS, TURNS, texts

import hpilot
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.ground.checker import smt_provers
from hpilot.induction import search
from hpilot.induction.dialogues import Dialogues
from hpilot.logic.budget import OutOfTime, within
from hpilot.preprocess.clausify import Clausifier
from hpilot.reduce.hierarchy import clauses_of
from support import SHARED, samples

SLOW = ("reversing twice", "an accumulator", "sorting keeps the counts", "a symbolic period")


def proof_of(text, seconds):
    clauses = clauses_of(hpilot.parse(text), Clausifier())
    with suppress(OutOfTime), within(seconds).active(), Dialogues(smt_provers, Meter()) as talks:
        return search.Search(clauses, talks).proof()


@pytest.mark.parametrize("name", [name for name in OVER_INTS | THEOREMS if name not in SLOW])
def test_a_claim_is_proved_and_its_false_twin_is_not(name):
    true, false = texts(name)
    assert proof_of(true, 100).lemmas
    assert proof_of(false, 0.1) is None


@pytest.mark.parametrize(
    "text",
    [
        # Steps of 1 do not reach what lies between them, or below the start.
        "Extension_functions := {(f, 1, 1, real)} Constants := {(u, real)}"
        "Clauses := (FORALL x). f(x) <= f(x + 1); Query := 0 <= u; f(u) < f(0);",
        "Clauses := (FORALL i). i != 3 --> f(i) <= f(i + 1); Query := 0 <= u; f(u) < f(0);",
        "Clauses := (FORALL i). f(i) <= f(i + 2); Query := 0 <= u; f(u) < f(0);",
        "Clauses := (FORALL i). 0 <= i --> f(up(i)) <= f(i); Query := 0 <= u; f(u) < f(0);",
    ],
)
def test_no_order_is_used_beyond_where_it_is_well_founded(text, monkeypatch):
    monkeypatch.setattr(search, "_OVER_INTS", search._OVER_INTS[:1])
    assert proof_of(text, 100) is None


def answers(certificate):
    words = prover_named("z3").command()
    return subprocess.run(
        words, input=certificate, capture_output=True, text=True, check=True
    ).stdout.split()


def test_the_core_the_trace_and_the_certificate_show_each_lemma(decide):
    text = f"Clauses := {POWER.partition(';')[2]};\nQuery := p(0) = 1; 0 <= u; u < v;\n u < w;\n p(v) <= p(u);"
    run = decide(text, "--no-direct", "--core", "--certificate", "c.smt2", "--timeout", "100")
    lemmas = [line for line in run.out.splitlines() if line.startswith("lemma: ")]
    assert {line[:6] for line in run.out.splitlines()} == {
        "unsat",
        "line 1",
        "line 2",
        "line 4",
        "lemma:",
    }
    assert len(lemmas) >= 2
    assert all("by induction on k, from" in lemma for lemma in lemmas)
    certificate = Path("c.smt2").read_text()
    assert certificate.count("the base, k = ") == certificate.count("the step, ") == len(lemmas)
    assert answers(certificate) == ["unsat"] * (2 * len(lemmas) + 1)
    assert (
        "Lemma 1: (FORALL k)" in decide(text, "--no-direct", "-prClauses", "--timeout", "100").out
    )


def test_a_proof_over_a_datatype_is_certified(decide):
    text = texts("lengths by axioms")[0] + "(check-sat)"
    assert (
        decide(text, "--no-direct", "--certificate", "c.smt2", "--timeout", "100").verdict
        == "unsat"
    )
    certificate = Path("c.smt2").read_text()
    assert "by induction on the structure of" in certificate
    assert answers(certificate) == ["unsat"] * certificate.count("(check-sat)")


@pytest.mark.parametrize(
    "axioms",
    [
        f"{TURNS}; Query := 0 <= n; A[n]; NOT(A[n + 3])",
        "(FORALL t). OR(s(t) = 0, s(t) = 1, s(t) = 2); (FORALL t). s(t) != s(t + 1);"
        "(FORALL t). s(t) != s(t + 2); Query := s(100) = 1; s(n) = 2",
        "NOT(A[0]); (FORALL t). 3 <= t, t < n --> (A[t + 1] <--> NOT(A[t])); (FORALL t). 3 <= t --> OR(A[t], A[t + 1]);"
        "(FORALL t). t < 3 --> NOT(A[t]); Query := 500 < n",
    ],
)
def test_sequences_that_take_turns_have_a_model(axioms):
    result = hpilot.solve(
        hpilot.parse(f"Formulas := {axioms};"), check=True, direct=False, timeout=100
    )
    assert (result.verdict, result.checked) == ("sat", True)


def test_a_loop_that_fits_only_the_instances_is_no_model():
    text = f"Formulas := {TURNS}; (FORALL t). t mod 50 = 49 --> A[t]; Query := 0 = 0;"
    assert hpilot.solve(hpilot.parse(text), direct=False, timeout=2).verdict != "sat"


@pytest.mark.parametrize("sample", samples(SHARED / "reports", ("induction", "shapes")))
def test_reference_problems(sample):
    seconds = 100 if sample.decided else 0.5
    result = hpilot.solve(hpilot.load(sample.path), check=True, direct=False, timeout=seconds)
    assert sample.allows(result.verdict)


def hint(text):
    result = hpilot.solve(hpilot.parse(text), eager=True)
    assert result.reason == "not-local"
    return result.detail


def test_your_word_is_asked_for_only_where_it_is_plausible():
    assert "-isLocal" not in hint(texts("powers rise strictly")[0])
    symmetric = hint("Clauses := (FORALL x, y). d(x, y) + x = d(y, x) + y; Query := d(a, b) = 1;")
    assert "-isLocal true" in symmetric
    assert "its `sat` is wrong" in symmetric


def test_a_near_miss_is_named_only_when_it_is_near():
    boxing = """(declare-sort B 0) (declare-fun box (Int) B) (declare-fun open (B) Int)
        (assert (forall ((n Int)) (= (open (box n)) n))) (assert (= (box 1) (box (open (box 1)))))"""
    assert "pointer" not in hint(boxing)
    short = "Clauses := (FORALL x, y). x <= y, y <= x + 1 --> f(x) <= f(y); Query := f(9) < f(0);"
    assert "a guard relates the two points" in hint(short)
    assert "-isLocal" not in hint(short)
