"""The fragments beside datatypes, bit-vectors and arrays, whose sizes are fixed or tied."""

import pytest

import hpilot

SORTS = """(declare-sort U 0) (declare-const u U) (declare-const w U)
(declare-datatype Three ((one) (two) (three))) (declare-datatype Box ((box (content U))))
(declare-datatype L ((nil) (cons (hd Int) (tl L)))) (define-sort Byte () (_ BitVec 8))
(declare-const n Int)"""
ONLY_U = "(assert (forall ((x U)) (= x u)))"


def solved(text, **options):
    return hpilot.solve(hpilot.parse(SORTS + text), direct=False, timeout=60, **options)


def injective(domain, values, guard="true"):
    premises = f"{guard.replace('#', 'x')} {guard.replace('#', 'y')} (= (f x) (f y))"
    return f"""(declare-fun f ({domain}) {values}) (declare-const a {domain})
        (declare-const b {domain}) (assert (distinct (f a) (f b)))
        (assert (forall ((x {domain}) (y {domain})) (=> (and {premises}) (= x y))))"""


ROOM = [
    (injective("Int", "Three"), "unsat"),
    (injective("Int", "Byte"), "unsat"),
    (injective("L", "Byte"), "unsat"),
    (injective("(_ BitVec 9)", "Byte"), "unsat"),
    (injective("Three", "(_ BitVec 1)"), "unsat"),
    (injective("Int", "Byte", "(<= 0 # n)") + "(assert (= n 256))", "unsat"),
    (injective("Int", "Byte", "(<= 0 # n)") + "(assert (= n 255))", "sat"),
    (injective("Int", "Three", "(<= 1 # n)") + "(assert (< 2 n))", "sat"),
    (injective("Bool", "Three"), "sat"),
    (injective("Three", "Int"), "sat"),
    (injective("Byte", "Byte"), "sat"),
    (injective("L", "Int"), "sat"),
    (injective("Three", "Int") + "(assert (forall ((x Three)) (<= 1 (f x) n))) (assert (< n 3))", "unsat"),
    (injective("Three", "Int") + "(assert (forall ((x Three)) (<= 1 (f x) n))) (assert (< n 4))", "sat"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "status"), ROOM)
def test_an_injective_function_needs_room(text, status):
    result = solved(text, eager=True, check=True)
    assert result.verdict == status
    assert status == "unsat" or result.checked or not result.model.total


# Each is unsatisfiable, though the instances at the ground terms of U are not.
TIED = [
    f"{ONLY_U} (declare-const p Box) (declare-const q Box) (assert (distinct p q))",
    f"{ONLY_U} (declare-const s (Seq U)) (declare-const t (Seq U))"
    "(assert (= (seq.len s) (seq.len t) 1)) (assert (distinct s t))",
    f"{ONLY_U} (declare-fun g ((Array U Int)) Int) (declare-const A (Array U Int))"
    "(declare-const B (Array U Int)) (assert (distinct (g A) (g B)))"
    "(assert (= (select A u) (select B u)))",
    injective("Int", "U") + "(assert (forall ((p Box) (q Box) (r Box)) (not (distinct p q r))))",
    injective("Int", "Box") + "(assert (forall ((x U)) (or (= x u) (= x w))))",
    "(declare-fun f (Int) Int) (declare-fun g ((Array Int Int)) Int) (declare-const A (Array Int Int))"
    "(assert (forall ((x Int) (y Int)) (=> (<= x y) (<= (f x) (f y))))) (assert (< 0 (g A)))"
    "(assert (= A (lambda ((y Int)) (f y)))) (assert (< (select A 1) (select A 0)))",
    "(declare-fun f (Int) Int) (declare-fun g ((Array Int Int)) Int)"
    "(assert (forall ((x Int)) (= (f x) 0)))"
    "(assert (distinct (g (lambda ((y Int)) (f y))) (g ((as const (Array Int Int)) 0))))",
    "(declare-fun f (Byte) Int) (assert (= (f #x00) 0)) (assert (= (f #xff) 100))"
    "(assert (forall ((x Byte) (y Byte)) (=> (bvult x y) (< (f x) (f y)))))",
    "(declare-fun f (Int) Byte) (assert (= (f 0) #x00))"
    "(assert (forall ((x Int) (y Int)) (=> (< x y) (bvult (f x) (f y)))))",
    "(declare-fun f (Byte) Byte) (assert (= (f #x01) #x00))"
    "(assert (forall ((x Byte)) (bvult (f x) x)))",
]


@pytest.mark.parametrize("text", TIED)
def test_a_sort_is_not_given_members_that_it_cannot_have(text):
    assert solved(text, eager=True).verdict != "sat"


@pytest.mark.parametrize(
    "axiom",
    [
        "(declare-fun f (Int) Int) (declare-fun g ((Array Int Bool)) Int)"
        "(declare-const A (Array Int Bool)) (assert (< (g A) (f 3)))"
        "(assert (forall ((x Int)) (and (< x (f x)) (select A (f x)))))",
        "(declare-fun f (Byte) Byte) (assert (= (f #x01) #x00))"
        "(assert (forall ((x Byte)) (=> (bvult #x00 x) (bvult (f x) x))))",
        "(declare-fun f (Three Int) Int) (assert (< (f one 2) (f two 1) (f one 3)))"
        "(assert (forall ((t Three) (x Int) (y Int)) (=> (<= x y) (<= (f t x) (f t y)))))",
        "(declare-fun f (Int) Three) (assert (= (f 0) one))"
        "(assert (forall ((x Int)) (=> (< 0 x) (distinct (f x) one))))",
    ],
)
def test_no_model_is_completed_wrongly_under_another_theory(axiom):
    result = solved(axiom, check=True)
    assert result.verdict == "sat"
    assert result.checked or not result.model.total
