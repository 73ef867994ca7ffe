"""On random problems a constraint suffices, and one that is called weakest is needed.

The judge gives the parameters values, and has Z3 decide the problem and the constraint for those.
"""

import os
import random

import pytest
import z3

import hpilot
from hpilot.logic.walk import symbols_of

CASES = int(os.environ.get("HPILOT_CASES", "0"))
AXIOMS = [
    "(forall ((u S) (v S)) (=> (<= u v) (<= (f u) (f v))))",
    "(forall ((u S)) (<= (f u) (g u)))",
    "(forall ((u S)) (and (<= a (f u)) (<= (f u) (+ a 3))))",
    "(forall ((u S)) (= (f u) (ite (< u b) (g u) (+ u a))))",
    "(forall ((u S)) (=> (< x u) (< (f u) c)))",
    "(forall ((u S)) (<= (g u) y))",
]
FUNCTIONS = ["u", "1", "(- 2 u)", "(ite (< u 1) 0 3)", "(ite (= u 0) 4 (- 1))"]


def term(dice, sort, depth=1):
    kind = dice.choice("aaaaaa+-*fgdpi" if depth else "a")
    if kind == "a":
        return dice.choice([*"abcxyxy", str(dice.randrange(4))])
    one, other = term(dice, sort, depth - 1), term(dice, sort, depth - 1)
    return {
        "*": f"(* {dice.choice('23')} {one})",
        "f": f"(f {one})",
        "g": f"(g {one})",
        "d": f"({dice.choice(['div', 'mod']) if sort == 'Int' else '/'} {one} 2)",
        "p": f"(* {dice.choice('abc')} {one})" if sort == "Real" else f"(abs {one})",
        "i": f"(ite (< {one} {other}) x 1)",
    }.get(kind, f"({kind} {one} {other})")


def statement(dice, sort):
    def atom():
        relation = dice.choice(["<", "<", "<=", "<=", "=", "distinct"])
        return f"({relation} {term(dice, sort)} {term(dice, sort)})"

    return atom() if dice.random() < 0.7 else f"(or {atom()} {atom()})"


def verdict(script):
    solver = z3.Solver(ctx=z3.Context())
    solver.set(timeout=200)
    solver.from_string(script)
    return str(solver.check())


@pytest.mark.parametrize("seed", range(CASES or 8))
def test_it_suffices_and_weakest_is_true(seed):
    dice = random.Random(seed)
    sort = dice.choice(["Int", "Real"])
    statements = dice.sample(AXIOMS, dice.randrange(3))
    statements += [statement(dice, sort) for _ in range(dice.randrange(2, 5))]
    statements += [f"(< {term(dice, sort, 0)} (f x))"]
    others = f"(define-sort S () {sort}) (declare-const x S) (declare-const y S)"
    others += "(declare-fun f (S) S)"
    parameters = "(declare-const a S) (declare-const b S) (declare-const c S) (declare-fun g (S) S)"
    asserted = "".join(f"(assert {text})" for text in statements)
    problem = hpilot.parse(others + parameters + asserted)
    assumed = "".join(
        assertion.origin.text
        for assertion in problem.assertions
        if all(symbol.name in "abcg" for symbol in symbols_of([assertion.formula]))
    )
    one = "1" if sort == "Int" else "1.0"

    constraint = hpilot.constrain(problem, "a,b,c,g", timeout=20)

    assert constraint.strength in ("weakest", "sufficient") or CASES
    for _ in range(12 if constraint.text else 0):
        values = "".join(f"(define-fun {p} () S (* {one} {dice.randrange(-2, 5)}))" for p in "abc")
        chosen = f"{others}{values}(define-fun g ((u S)) S (* {one} {dice.choice(FUNCTIONS)}))"
        if verdict(chosen + assumed) == "sat":
            outcome = verdict(chosen + constraint.smtlib), verdict(chosen + asserted)
            assert outcome != ("sat", "sat")
            assert outcome != ("unsat", "unsat") or constraint.strength == "sufficient"
