"""What is reported of a verifier's goal, and what must not be."""

import pytest
from searching import checked_model, finds_nothing, problem_in, searched

from hpilot.backends.runner import Meter
from hpilot.counterexamples.finding import findings
from hpilot.definitions.oracle import consulting
from support import SHARED, needs_shared

# The mark by which Boogie's queries are known. A goal follows the axioms.
VERIFIER = "(declare-fun tickleBool (Bool) Bool)\n"
PADDING = "".join(
    f"(declare-fun id{n} (Int) Int)(assert (forall ((x Int)) (= (id{n} x) x)))" for n in range(4)
)
FERMAT = """(declare-fun cube (Int) Int)(assert (forall ((x Int)) (= (cube x) (* x x x))))
(assert (forall ((x Int) (y Int) (z Int)) (=> (= (+ (cube x) (cube y)) (cube z)) (= (* x y z) 0))))
"""
WITHOUT_SMALL_MODEL = """(declare-fun next (Int) Int)
(assert (forall ((x Int) (y Int)) (=> (< x y) (< (next x) (next y)))))
"""


def query(axioms, goal, constants="(declare-const a Int)"):
    return f"{VERIFIER}{axioms}{PADDING}\n{constants}\n(assert (not {goal}))\n(check-sat)\n"


def counterexample_in(text):
    found = searched(problem_in(text))
    assert found.structure is None
    return found.counterexample


def test_an_unrelated_axiom_is_left_unchecked_and_listed():
    found = counterexample_in(query(WITHOUT_SMALL_MODEL, "(=> (< 1 a) (< 2 a))"))
    assert (found.values, str(found)) == ({"a": "2"}, "a = 2")
    assert 3 in found.unchecked
    assert 6 not in found.unchecked


def test_the_command_reports_it_and_ends(decide):
    text = query(WITHOUT_SMALL_MODEL + FERMAT, "(=> (< 1 a) (< 8 (cube a)))")
    report = decide(text, "--json", "--no-direct", "--timeout", 100, name="p.smt2").json
    assert (report["verdict"], report["reason"]) == ("unknown", "likely-sat")
    assert report["counterexample"]["values"] == {"a": "2"}
    assert "(define-fun a () Int 2)" in report["counterexample"]["smtlib"]
    assert {3, 5} <= set(report["counterexample"]["unchecked"])
    assert "unless an axiom that was not checked" in report["detail"]
    assert report["seconds"]["total"] < 100


def test_get_value_answers_after_unknown(decide):
    text = query(FERMAT, "(=> (< 1 a) (< 8 (cube a)))") + "(get-value (a (cube a)))"
    run = decide(text, "--no-direct", "--timeout", 100, name="p.smt2")
    assert run.out.split() == ["unknown", "((a", "2)", "((cube", "a)", "8))"]
    assert "counterexample: a = 2\n" in run.err


def test_a_universal_goal_is_shown_where_it_fails():
    goal = "(forall ((k Int)) (=> (< 1 k) (< 2 k)))"
    assert counterexample_in(query(WITHOUT_SMALL_MODEL, goal, "")).values == {"k": "2"}


def test_a_sat_carries_the_readable_values():
    found = searched(problem_in(query("", "(=> (< 1 a) (< 2 (id0 a)))")))
    assert found.structure is not None
    assert (found.counterexample.values, found.counterexample.unchecked) == ({"a": "2"}, [])


F = "(declare-fun f (Int) Int)"
PEOPLE = "(declare-sort P 0)(declare-fun age (P) Int)"
TRUE_GOALS = {
    "by an axiom on a free function": (
        f"{F}(assert (forall ((x Int) (y Int)) (=> (< x y) (< (f x) (f y)))))",
        "(< (f a) (f (+ a 1)))",
    ),
    "by an axiom that goes through a definition": (
        f"{F}(declare-fun good (Int) Bool)(assert (forall ((x Int)) (= (good x) (< 0 (f x)))))"
        "(assert (forall ((x Int)) (good (* 2 x))))",
        "(< 0 (f (* 2 a)))",
    ),
    "by way of another function": (
        f"{F}(declare-fun g (Int) Int)(assert (forall ((x Int)) (< (f x) (g (- x)))))"
        "(assert (forall ((x Int) (y Int)) (< (+ (g x) (g y)) 0)))",
        "(< (f a) 0)",
    ),
    "by cases that overlap": (
        f"{F}(declare-fun p (Int) Bool)(declare-fun g (Int) Int)"
        "(assert (forall ((x Int)) (=> (p x) (= (g x) (+ (f x) 1)))))"
        "(assert (forall ((x Int)) (=> (< 0 x) (= (g x) 8))))",
        "(=> (and (p a) (< 0 a)) (= (f a) 7))",
    ),
    "by an axiom where a definition is silent": (
        f"{F}(assert (forall ((n Int)) (=> (<= 0 n) (= (f n) (ite (= n 0) 1 (f (- n 1)))))))"
        "(assert (forall ((n Int) (m Int)) (< 0 (+ (f n) (f m)))))",
        "(< 0 (f a))",
    ),
    "by what is required of each value": (
        f"{F}(assert (forall ((x Int)) (< x (f x))))",
        "(< a (f (f a)))",
    ),
    "by an axiom on the attributes of a sort": (
        PEOPLE
        + "(declare-fun valid (P) Bool)(assert (forall ((p P)) (= (valid p) (<= 0 (age p)))))"
        "(assert (forall ((p P)) (valid p)))",
        "(forall ((p P)) (<= 0 (age p)))",
    ),
    "by an axiom on the attributes that tell values apart": (
        PEOPLE + "(assert (forall ((p P) (q P)) (=> (= (age p) (age q)) (= p q))))"
        "(declare-fun valid (P) Bool)(assert (forall ((p P)) (= (valid p) (<= 0 (age p)))))"
        "(assert (forall ((p P)) (valid p)))",
        "(forall ((p P)) (<= 0 (age p)))",
    ),
    "by attributes that another function bounds": (
        PEOPLE + "(declare-fun least (Int P P) Int)"
        "(assert (forall ((p P) (q P)) (< (least 0 p q) (+ (age p) (age q)))))"
        "(assert (forall ((p P) (q P)) (< 0 (least 0 p q) (least 1 p q))))",
        "(forall ((p P)) (<= 0 (age p)))",
    ),
    "by the least solution of inductive rules": (
        "(declare-fun even (Int) Bool)(assert (even 0))"
        "(assert (forall ((n Int)) (=> (even n) (even (+ n 2)))))"
        "(assert (forall ((z Int)) (=> (even z)"
        " (or (= z 0) (exists ((n Int)) (and (even n) (= z (+ n 2))))))))",
        "(=> (even a) (<= 0 a))",
    ),
    "by laws that only resemble those of gcd": (
        "(declare-fun m (Int Int) Int)(assert (forall ((a Int) (b Int)) (= (m a b) (m b a))))"
        "(assert (forall ((a Int)) (=> (<= 0 a) (= (m a a) (m a 0) a))))"
        "(declare-fun ok (Int Int) Bool)"
        "(assert (forall ((a Int) (b Int)) (= (ok a b) (<= a (m a b)))))"
        "(assert (forall ((a Int) (b Int)) (ok a b)))",
        "(<= a (m a 1))",
    ),
    "by a hypothesis without symbols": ("(assert (= 0 1))", "(< a 0)"),
    "by a false lemma": (
        f"{F}(assert (forall ((x Int)) (= (f x) x)))(assert (forall ((x Int)) (< (f x) 1)))",
        "(< a 0)",
    ),
    "by a hypothesis beyond the scope": (
        F,
        "(=> (and (< 500 a) (forall ((i Int)) (=> (<= 0 i a) (< (f i) (f (+ i 1)))))) (< (f 0) (f a)))",
    ),
}


@pytest.mark.parametrize("name", TRUE_GOALS)
def test_a_true_goal_gets_no_counterexample(name):
    assert finds_nothing(query(*TRUE_GOALS[name]))


def test_a_function_that_is_specified_value_by_value():
    axioms = f"{F}(assert (forall ((x Int)) (< x (f x))))"
    found = counterexample_in(query(axioms, "(=> (= a 1) (< 2 (f a)))"))
    assert found.values == {"f(1)": "2", "a": "1"}


def test_without_a_verifier_no_axiom_is_left_aside():
    assert finds_nothing(f"{WITHOUT_SMALL_MODEL}(declare-const a Int)(assert (not (< a 0)))")


def test_a_number_beyond_the_scope_is_found():
    model = checked_model(f"""{F}(declare-const n Int)(assert (< 4000000000 n))
        (assert (forall ((i Int)) (=> (<= 0 i n) (< 0 (f (f i))))))""")
    assert model["n"] > 4000000000


def verifier_samples(folder, ending):
    paths = sorted((SHARED / "verifiers" / folder).glob(f"*_{ending}.smt2"))
    return [pytest.param(path, id=path.name) for path in paths]


@needs_shared
@pytest.mark.parametrize(
    "path", verifier_samples("why3", "bug") + verifier_samples("boogie", "bug")
)
def test_each_seeded_bug_is_found(path):
    with consulting(Meter()) as oracle:
        found = findings(problem_in(path.read_text()), oracle)
        first = next(found)
        assert first.counterexample.values
        if path.parent.name == "boogie" and "T@U" not in path.read_text():
            assert [first, *found][-1].structure is not None


@needs_shared
@pytest.mark.parametrize("path", verifier_samples("why3", "ok") + verifier_samples("boogie", "ok"))
def test_no_sound_goal_gets_a_counterexample(path):
    assert finds_nothing(path.read_text(), scopes=1)
