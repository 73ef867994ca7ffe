"""Recursive definitions have a model only if they end."""

import pytest
from searching import checked_model, finds_nothing, problem_in, searched

from hpilot.backends.runner import Meter
from hpilot.definitions.recursion import doubt_about_z3

LISTS = "(declare-datatype L ((nil) (cons (hd Int) (tl L))))"
LENGTH = f"{LISTS}(define-fun-rec len ((l L)) Int (ite ((_ is nil) l) 0 (+ 1 (len (tl l)))))"
SUM = "(define-fun-rec sum ((n Int)) Int (ite (<= n 0) 0 (+ n (sum (- n 1)))))"
ENDING = {
    "down to a bound": SUM,
    "up to a bound": "(define-fun-rec f ((i Int) (n Int)) Int (ite (< i n) (+ 1 (f (+ i 2) n)) 0))",
    "by halves": "(define-fun-rec f ((n Int)) Int (ite (<= n 1) 0 (+ 1 (f (div n 2)))))",
    "towards zero": "(define-fun-rec f ((n Int)) Int"
    " (ite (= n 0) 0 (ite (< n 0) (f (+ n 1)) (f (- n 1)))))",
    "Euclid": "(define-fun-rec f ((a Int) (b Int)) Int (ite (= b 0) a (f b (mod a b))))",
    "Ackermann": "(define-fun-rec f ((m Int) (n Int)) Int (ite (<= m 0) (+ n 1)"
    " (ite (<= n 0) (f (- m 1) 1) (f (- m 1) (f m (- n 1))))))",
    "on a list": LENGTH,
    "on swapped lists": f"{LISTS}(define-fun-rec f ((a L) (b L)) L"
    " (ite ((_ is nil) a) b (cons (hd a) (f b (tl a)))))",
    "mutual": "(define-funs-rec ((even ((n Int)) Bool) (odd ((n Int)) Bool))"
    " ((or (<= n 0) (odd (- n 1))) (not (even n))))",
    "under a quantifier": "(define-fun-rec p ((n Int)) Bool"
    " (forall ((k Int)) (=> (and (<= 0 k) (< k n)) (p k))))",
}
ENDLESS = {
    "in place": "(define-fun-rec f ((n Int)) Int (+ 1 (f n)))",
    "without a bound": "(define-fun-rec f ((n Int)) Int (ite (= n 0) 1 (* 2 (f (- n 1)))))",
    "by halves of 0": "(define-fun-rec f ((n Int)) Int (ite (< n 0) 0 (+ 1 (f (div n 2)))))",
    "past the end of a list": f"{LISTS}(define-fun-rec f ((l L)) Int (+ 1 (f (tl l))))",
    "one argument against the other": "(define-fun-rec f ((a Int) (b Int)) Int (ite (or (<= a 0)"
    " (<= b 0)) 0 (+ 1 (abs (f (- a 1) (+ b 1))) (abs (f (+ a 1) (- b 1))))))",
    "mutual": "(define-funs-rec ((p ((n Int)) Bool) (q ((n Int)) Bool)) ((q n) (not (p n))))",
    "on reals": "(define-fun-rec f ((x Real)) Int (ite (<= x 0.0) 0 (+ 1 (abs (f (/ x 2.0))))))",
    "guarded by its own value": "(define-fun-rec p ((n Int)) Bool (and (not (p n)) (not (p (+ n 0)))))",
    "wherever another function says": "(declare-fun g (Int) Int)"
    "(define-fun-rec f ((n Int)) Int (ite (<= n 0) 0 (+ 1 (f (g n)))))",
}


@pytest.mark.parametrize("name", ENDING)
def test_z3s_sat_counts_once_the_recursion_is_proven_to_end(name):
    assert doubt_about_z3(problem_in(ENDING[name]), Meter()) == ""


@pytest.mark.parametrize("name", ENDLESS)
def test_a_recursion_that_may_not_end_leaves_the_doubt(name):
    assert "may have no model" in doubt_about_z3(problem_in(ENDLESS[name]), Meter())


@pytest.mark.parametrize("name", ["in place", "by halves of 0", "mutual"])
def test_a_definition_without_a_model_gives_no_model(name):
    assert finds_nothing(f"{ENDLESS[name]}(declare-const y Int)(assert (not (< y 0)))")


def test_the_definition_is_printed_as_the_model():
    model = checked_model(f"{SUM}(declare-const n Int)(assert (= (sum n) 10))")
    assert (model["n"], model["sum"](100)) == (4, 5050)
    assert "(define-fun-rec sum " in model.smtlib


def test_axioms_on_successors_and_constructors_define_functions():
    model = checked_model(f"""{LISTS}(declare-fun pow (Int) Int)(declare-fun total (L) Int)
        (assert (= (pow 0) 1))
        (assert (forall ((n Int)) (=> (>= n 0) (= (* 2 (pow n)) (pow (+ n 1))))))
        (assert (= (total nil) 0))
        (assert (forall ((x Int) (l L)) (= (total (cons x l)) (+ (pow x) (total l)))))
        (declare-const x Int)(assert (< 0 x))(assert (= (total (cons x (cons 0 nil))) 9))""")
    assert (model["x"], model["pow"](10)) == (3, 1024)


def test_a_recursion_that_ends_on_the_naturals_may_have_a_model_below_them():
    factorial = "(define-fun-rec f ((n Int)) Int (ite (= n 0) 1 (* n (f (- n 1)))))"
    assert checked_model(f"{factorial}(declare-const n Int)(assert (= (f n) 6))")["n"] == 3


def test_equations_that_disagree_where_they_overlap_define_nothing():
    assert finds_nothing("""(declare-fun f (Int) Int)
        (assert (forall ((n Int)) (=> (<= n 1000) (= (f n) 0))))
        (assert (forall ((n Int)) (=> (>= n 1000) (= (f n) (+ 1 (f (- n 1)))))))""")


def test_a_lemma_is_proven_by_induction():
    lemma = "(assert (forall ((l L)) (>= (len l) 0)))"
    problem = problem_in(f"{LENGTH}{lemma}(declare-const l L)(assert (= (len l) 2))")
    assert searched(problem).structure is not None


def test_a_lemma_that_fails_only_far_away_is_not_proven():
    lemma = "(assert (forall ((n Int)) (< (sum n) 1000000)))"
    problem = problem_in(f"{SUM}{lemma}(declare-const n Int)(assert (= (sum n) 3))")
    assert searched(problem).structure is None
