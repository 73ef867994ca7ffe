"""Heaps whose sets and fields are values, as verifiers write them."""

import random
import re

import pytest

import hpilot
from hpilot.backends.features import features_of
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.finite.clauses import universal_clauses
from hpilot.finite.expansion import Engine
from hpilot.finite.refutation import RefutationSearch
from hpilot.heaps.instances import local_instances
from hpilot.heaps.models import HeapSearch
from hpilot.logic.budget import OutOfTime
from support import SHARED, needs_yices, raw, samples

pytestmark = needs_yices

THEORY = """
(declare-sort Cell 0)(declare-sort Set 0)(declare-sort Field 0)(declare-sort Data 0)
(declare-const nil Cell)
(declare-fun get (Field Cell) Cell)(declare-fun put (Field Cell Cell) Field)
(declare-fun key (Data Cell) Int)(declare-fun has (Set Cell) Bool)(declare-fun seen (Cell) Bool)
(declare-fun btw (Field Cell Cell Cell) Bool)(declare-fun first (Field Set Cell) Cell)
(declare-fun both (Set Set) Set)(declare-fun cells (Field Cell) Set)
(declare-fun list (Field Cell) Bool)(declare-fun above (Data Set Int) Bool)
(define-fun to ((f Field) (x Cell) (y Cell)) Bool (btw f x y y))
(define-fun before ((f Field) (x Cell) (y Cell) (z Cell)) Bool (or (btw f x y z) (and (to f x y) (not (to f x z)))))
(assert (forall ((f Field) (x Cell)) (=> (seen x) (seen (get f x)))))
(assert (forall ((f Field) (x Cell) (v Cell) (y Cell)) (= (get (put f x v) y) (ite (= x y) v (get f y)))))
(assert (forall ((f Field) (x Cell)) (and (to f x x) (to f x (get f x)))))
(assert (forall ((f Field) (x Cell) (y Cell)) (=> (btw f x y x) (= x y))))
(assert (forall ((f Field) (x Cell) (y Cell)) (=> (= (get f x) x) (to f x y) (= x y))))
(assert (forall ((f Field) (x Cell) (y Cell)) (=> (to f x y) (or (= x y) (btw f x (get f x) y)))))
(assert (forall ((f Field) (x Cell) (y Cell) (z Cell)) (and
  (=> (btw f x y z) (and (to f x y) (to f y z)))
  (=> (to f x y) (to f y z) (to f x z))
  (=> (to f x y) (to f x z) (or (btw f x y z) (btw f x z y))))))
(assert (forall ((f Field) (u Cell) (x Cell) (y Cell) (z Cell)) (=> (btw f x y z) (and
  (=> (btw f y u z) (and (btw f x y u) (btw f x u z)))
  (=> (btw f x u y) (and (btw f x u z) (btw f u y z)))))))
(assert (forall ((f Field) (c Cell) (v Cell) (x Cell) (y Cell) (z Cell)) (= (btw (put f c v) x y z) (or
  (and (btw f x y z) (before f x z c))
  (and (distinct c z) (before f x c z) (before f v z c) (or (btw f x y c) (btw f v y z)))))))
(assert (forall ((f Field) (s Set) (x Cell) (y Cell))
  (=> (to f x y) (has s y) (and (has s (first f s x)) (btw f x (first f s x) y)))))
(assert (forall ((s Set) (t Set) (x Cell)) (= (has (both s t) x) (and (has s x) (has t x)))))
(assert (forall ((f Field) (x Cell) (y Cell)) (= (has (cells f x) y) (and (btw f x y nil) (distinct y nil)))))
(assert (forall ((f Field) (x Cell)) (=> (list f x) (to f x nil))))
(assert (forall ((d Data) (s Set) (n Int)) (=> (above d s n) (forall ((x Cell)) (=> (has s x) (< n (key d x)))))))
(declare-const next Field)(declare-const next_1 Field)(declare-const data Data)
(declare-const head Cell)(declare-const fresh Cell)(declare-const lost Cell)
(assert (and (seen head) (= (get next nil) nil) (list next head) (above data (cells next head) 5)))
(assert (and (distinct head nil) (distinct fresh nil) (not (has (cells next head) fresh))))
(assert (has (cells next head) lost))
(assert (or (not (has (cells next_1 head) lost)) (< (key data lost) 3)))
"""
# A cell is put in after the head. No cell may be lost, but the second way forgets the tail.
RIGHT = THEORY + "(assert (= next_1 (put (put next fresh (get next head)) head fresh)))"
WRONG = THEORY + "(assert (= next_1 (put (put next fresh nil) head fresh)))"


def scrambled(text):
    chance = random.Random(0)
    text = re.sub(r"\(set-info :source\s*\|.*?\|\)", "", text, flags=re.DOTALL)
    declared = re.findall(r"\(de(?:clare|fine)-\w+\s+([^\s()]+)", text)
    names = {name: "".join(chance.choices("abcdefghijklmnop", k=9)) for name in declared}
    return re.sub(r"[^\s()]+", lambda word: names.get(word[0], word[0]), text)


def prepared(text):
    problem = hpilot.parse(text if "check-sat" in text else f"{text}(check-sat)")
    engine = Engine(prover_named("yices"), Meter(), features_of(problem.formulas))
    return universal_clauses(problem.assertions), engine


def is_refuted(text):
    clauses, engine = prepared(text)
    return RefutationSearch(local_instances(clauses, True, sparing=True), engine).succeeds()


def false_lines(text, most_cells=4):
    """Of the smallest heap that satisfies the goal, or None if there is none."""
    search = HeapSearch.of(*prepared(text))
    for size in range(1, most_cells + 1):
        if (heap := search.candidate(size, None)) is not None:
            return {clause.origins[0].line for clause, holds in search.checks(heap) if not holds}
    return None


def test_only_the_right_program_is_proved_and_only_the_wrong_one_has_a_heap():
    right, wrong = scrambled(RIGHT), scrambled(WRONG)
    assert (is_refuted(right), false_lines(right)) == (True, None)
    assert (is_refuted(wrong), false_lines(wrong)) == (False, set())


def decided(decide, text, *flags):
    return decide(f"{text}(check-sat)", "--no-direct", "--timeout", 100, *flags, name="p.smt2")


def test_raw_z3_confirms_the_certificate_of_a_heap(decide, tmp_path):
    report = decided(decide, WRONG, "--certificate", "c.smt2", "--json").json
    assert (report["verdict"], report["justification"]) == ("sat", "checked-model")
    assert raw((tmp_path / "c.smt2").read_text(), seconds=100) == "unsat"
    rows = [line.split() for line in report["model"]["smtlib"].splitlines()[:5]]
    assert rows[0] == [";", "cell", "next", "next_1", "data", "variables"]
    assert sorted(row[-1] for row in rows[1:]) == ["fresh", "head", "lost", "nil"]


def test_a_proof_has_a_core_and_a_ground_certificate(decide, tmp_path):
    report = decided(decide, RIGHT, "--core", "--certificate", "c.smt2", "--json").json
    assert (report["verdict"], report["justification"]) == ("unsat", "refutation")
    core = " ".join(statement["text"] for statement in report["core"])
    assert "(put (put next" in core
    assert "both" not in core
    certificate = (tmp_path / "c.smt2").read_text()
    assert "(set-logic QF_" in certificate
    assert raw(certificate) == "unsat"


@pytest.mark.parametrize(
    "axiom",
    [
        "(forall ((s Set) (t Set)) (= (both s t) (both s s)))",
        "(forall ((f Field) (x Cell) (y Cell)) (=> (to f x y) (to f y x)))",
        # Each of these fails at one named cell only, which symmetry must not rule out.
        *(
            f"(forall ((f Field) (x Cell)) (=> (= x {c}) (= (get f x) x)))"
            for c in ("nil", "head", "fresh", "lost")
        ),
        # It fails only on four different cells.
        "(forall ((f Field) (w Cell) (x Cell) (y Cell) (z Cell)) (=> (distinct w x y z) (to f w z)))",
        # A predicate is defined by its consequences, and that settles no other axiom about it.
        "(forall ((f Field) (x Cell)) (list f x))",
        "(forall ((d Data) (x Cell)) (< (key d x) 1000))",
    ],
)
def test_a_planted_false_axiom_is_caught(axiom):
    assert false_lines(f"{WRONG}\n(assert {axiom})")


def test_a_false_axiom_leaves_neither_sat_nor_a_counterexample(decide):
    planted = f"{WRONG}\n(assert (forall ((d Data) (x Cell)) (< (key d x) 1000)))(check-sat)"
    report = decide(planted, "--no-direct", "--timeout", 2, "--json", name="p.smt2").json
    assert "counterexample" not in report
    heaps = [racer for racer in report["racers"] if racer["problem"] == "small heaps"]
    assert [racer["answer"] for racer in heaps] == ["unknown"]


def test_a_heap_whose_axioms_are_out_of_reach_is_a_counterexample(decide, monkeypatch):
    checks = HeapSearch.checks

    def slow_on_four_cells(search, heap):
        for clause, holds in checks(search, heap):
            if len(clause.variables) > 4:
                raise OutOfTime
            yield clause, holds

    monkeypatch.setattr(HeapSearch, "checks", slow_on_four_cells)
    report = decided(decide, WRONG, "--json").json
    assert (report["verdict"], report["reason"]) == ("unknown", "likely-sat")
    values, unchecked = (report["counterexample"][key] for key in ("values", "unchecked"))
    assert f"{values['head']} -> {values['fresh']}" in values["next_1"]
    assert all("forall" in WRONG.splitlines()[line - 1] for line in unchecked) and unchecked


@pytest.mark.parametrize("sample", samples(SHARED / "verifiers/grasshopper"))
def test_the_goals_of_grasshopper_with_scrambled_names(sample):
    if "union" in sample.path.name:
        pytest.skip("its proof takes several seconds")
    text = scrambled(sample.path.read_text())
    assert false_lines(text) == set() if sample.status == "sat" else is_refuted(text)
