"""A meaning that is guessed for a sort counts only if every axiom holds under it."""

import pytest
from searching import checked_model, finds_nothing, problem_in, searched

from support import SHARED, samples

BOXES = """(declare-sort U 0)(declare-fun box (Int) U)(declare-fun unbox (U) Int)
    (assert (forall ((n Int)) (= (unbox (box n)) n)))"""
PAIRS = """(declare-sort P 0)(declare-fun pair (Int P) P)(declare-fun fst (P) Int)
    (declare-fun snd (P) P)(declare-const p P)
    (assert (forall ((a Int) (b P)) (and (= (fst (pair a b)) a) (= (snd (pair a b)) b))))"""
BYTES = """(declare-sort B 0)(declare-fun val (B) Int)(declare-fun of (Int) B)(declare-const b B)
    (assert (forall ((x B)) (and (<= 0 (val x) 255) (= (of (val x)) x))))
    (assert (forall ((n Int)) (=> (<= 0 n 255) (= (val (of n)) n))))"""
HEAPS = """(declare-sort H 0)(declare-sort R 0)(declare-const h H)(declare-const r R)
    (declare-const s R)(declare-fun get (H R) Int)(declare-fun put (H R Int) H)
    (assert (forall ((h H) (r R) (v Int)) (= (get (put h r v) r) v)))
    (assert (forall ((h H) (r R) (s R) (v Int)) (or (= r s) (= (get (put h r v) s) (get h s)))))"""
BAGS = """(declare-sort B 0)(declare-fun occ (B Int) Int)(declare-fun add (B Int) B)
    (declare-fun drop (B Int) B)(declare-const b B)
    (assert (forall ((b B) (x Int)) (>= (occ b x) 0)))
    (assert (forall ((b B) (x Int) (y Int)) (= (occ (add b x) y) (+ (occ b y) (ite (= x y) 1 0)))))"""
DROP = "(assert (forall ((b B) (x Int) (y Int)) (= (occ (drop b x) y) (- (occ b y) (ite {} 1 0)))))"
SEQUENCES = """(declare-sort S 0)(declare-fun len (S) Int)(declare-fun at (S Int) Int)
    (declare-fun push (S Int) S)(declare-const s S)(declare-const t S)
    (assert (forall ((s S)) (>= (len s) 0)))
    (assert (forall ((s S) (x Int)) (= (len (push s x)) (+ (len s) 1))))
    (assert (forall ((s S) (x Int) (i Int))
        (=> (<= 0 i (len s)) (= (at (push s x) i) (ite (= i (len s)) x (at s i))))))
    (assert (forall ((s S) (t S)) (=> (and (= (len s) (len t))
        (forall ((i Int)) (=> (and (<= 0 i) (< i (len s))) (= (at s i) (at t i))))) (= s t))))"""

# The axioms, a query that has a model, and a near miss that has none.
CASES = {
    "a box": (BOXES, "(distinct (box 1) (box 2))", "(= (box 1) (box 2))"),
    "a constructor of two": (PAIRS, "(= (fst (snd p)) 5)", "(= (pair 1 p) (pair 2 p))"),
    "a range": (BYTES, "(> (val b) 254)", "(> (val b) 255)"),
    "a heap": (HEAPS, "(= (get (put h r 1) s) 2)", "(and (= r s) (= (get (put h r 1) s) 2))"),
    "a bag": (
        BAGS + DROP.format("(and (= x y) (> (occ b y) 0))"),
        "(= (occ (add (drop b 1) 1) 1) (+ (occ b 1) 1))",
        "(= (occ (add b 1) 1) 0)",
    ),
    "a sequence": (
        SEQUENCES,
        "(and (= (len s) 1) (distinct (push s 1) (push t 1)))",
        "(and (= (len s) (len t) 1) (= (at s 0) (at t 0)) (distinct s t))",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_guessed_meaning_gives_a_model_only_where_there_is_one(name):
    axioms, satisfiable, near_miss = CASES[name]
    checked_model(f"{axioms}(assert {satisfiable})")
    assert finds_nothing(f"{axioms}(assert {near_miss})")


@pytest.mark.parametrize(
    "text",
    [
        BAGS + DROP.format("(= x y)"),  # dropping often enough goes below zero
        BOXES + "(assert (forall ((a U) (b U) (c U)) (not (distinct a b c))))",
        BYTES + "(assert (forall ((x B)) (distinct (val x) 200)))",
        "(declare-sort E 0)(declare-fun v (E) Int)(assert (forall ((e E)) (< 0 (v e) 1)))",
    ],
    ids=["a function leaves its sort", "too few boxes", "a gap in a range", "an empty sort"],
)
def test_axioms_that_the_guess_breaks_give_no_model(text):
    assert finds_nothing(text)


def test_sorts_that_only_wrap_each_other_are_no_datatypes():
    checked_model("""(declare-sort A 0)(declare-sort B 0)(declare-const a A)(declare-const c A)
        (declare-fun mkA (B) A)(declare-fun getB (A) B)(declare-fun mkB (A) B)
        (declare-fun getA (B) A)
        (assert (forall ((a A)) (and (= a (mkA (getB a))) (= a (getA (mkB a))))))
        (assert (forall ((b B)) (and (= b (mkB (getA b))) (= b (getB (mkA b))))))
        (assert (distinct a c))""")


def test_a_printed_model_declares_its_datatypes():
    model = checked_model(f"{BOXES}(declare-const u U)(assert (= (unbox u) 2))")
    assert "(declare-datatypes" in model.smtlib
    assert "(define-sort U () U!)" in model.smtlib


@pytest.mark.parametrize(
    "sample", samples(SHARED / "reports/definitions") + samples(SHARED / "reports/traps")
)
def test_the_reported_problems(sample):
    text = sample.path.read_text()
    if sample.status == "unsat":
        assert finds_nothing(text)
    elif sample.path.parent.name == "definitions":
        checked_model(text, scopes=None)
    elif searched(problem_in(text)).structure is not None:
        checked_model(text)
