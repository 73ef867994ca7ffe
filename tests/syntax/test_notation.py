"""What `show_statement` prints reads back with the same meaning."""

import random
from fractions import Fraction

import pytest

import hpilot
from hpilot.logic import build
from hpilot.logic.open_operators import OpenOperators
from hpilot.logic.operators import OPERATORS
from hpilot.logic.terms import Symbol, constant, variable
from hpilot.logic.values import BOOL, INT, REAL, Sort
from hpilot.syntax.notation import show_statement

POINTER = Sort("pointer")
# Names that look like keywords, and that variables have too.
HEADER = """Constants := {(mod, int), (x, real), (if, int), (then, pointer), (on, bool)}
Extension_functions := {(min, 2, 1, int), (div, 1, 1, real), (next, 1, 1, pointer),
    (key, 1, 1, pointer, int), (AND, 1, 1, bool, int), (seen, 1, 1, pointer, bool)}
"""
SYMBOLS = [
    *(Symbol(name, (), sort) for name, sort in [("mod", INT), ("x", REAL), ("if", INT)]),
    *(
        Symbol(name, (), sort)
        for name, sort in [("then", POINTER), ("null", POINTER), ("on", BOOL)]
    ),
    Symbol("min", (INT, INT), INT, 1),
    Symbol("div", (REAL,), REAL, 1),
    Symbol("next", (POINTER,), POINTER, 1),
    Symbol("key", (POINTER,), INT, 1),
    Symbol("AND", (BOOL,), INT, 1),
    Symbol("seen", (POINTER,), BOOL, 1),
]
SAMPLES = {INT: [-1, 0, 2], REAL: [-1, Fraction(1, 2), 2], POINTER: [0, 1, 2], BOOL: [False, True]}


def random_term(chance, sort, depth, scope=()):
    def term(sort):
        return random_term(chance, sort, depth - 1, scope)

    def call(symbols):
        symbol = chance.choice([symbol for symbol in symbols if symbol.sort == sort])
        return symbol(*map(term, symbol.domain))

    def quantified():
        bound = variable(chance.choice(["x", "x'", "k!1", "mod"]), chance.choice(list(SAMPLES)))
        body = random_term(chance, BOOL, depth - 1, (*scope, bound))
        return chance.choice([build.forall, build.exists])([bound], body)

    if depth <= 0:
        leaves = [bound for bound in scope if bound.sort == sort] * 3
        leaves += [constant(chance.choice(SAMPLES[sort]), sort)] if sort.numeric else []
        return chance.choice([*leaves, call([symbol for symbol in SYMBOLS if not symbol.domain])])
    other, divide = chance.choice(list(SAMPLES)), OpenOperators().divide
    number = chance.choice([INT, REAL])
    ways = [lambda: call(SYMBOLS), lambda: build.ite(term(BOOL), term(sort), term(sort))]
    if sort == BOOL:
        ways += [quantified] * 3 + [
            lambda: build.build(chance.choice(["and", "or"]), (term(BOOL), term(BOOL))),
            lambda: build.implies([term(BOOL)], term(BOOL)),
            lambda: build.negate(term(BOOL)),
            lambda: build.equal(term(other), term(other)),
            lambda: build.build(chance.choice(["<", "<="]), (term(number), term(number))),
        ]
    elif sort.numeric:
        ways += [
            lambda: build.build(chance.choice("+-*"), (term(sort), term(sort))),
            lambda: build.lesser_of(term(sort), term(sort)),
            lambda: divide(
                chance.choice(["div", "mod"]) if sort == INT else "/", term(sort), term(sort)
            ),
            lambda: build.as_real(term(INT)) if sort == REAL else build.build("abs", (term(INT),)),
        ]
    return chance.choice(ways)()


def value(term, seed, scope):
    """In a structure that the seed picks. Variables range over the samples of their sort."""
    if term.op in ("forall", "exists"):
        scopes = [scope]
        for bound in term.data:
            scopes = [known | {bound: v} for known in scopes for v in SAMPLES[bound.sort]]
        return (all if term.op == "forall" else any)(value(term.args[0], seed, s) for s in scopes)
    if term.op in ("var", "value"):
        return scope[term] if term.op == "var" else term.data
    if term.op in ("ite", "guarded"):
        return value(term.args[1 if value(term.args[0], seed, scope) else 2], seed, scope)
    args = [value(argument, seed, scope) for argument in term.args]
    if term.op == "app":
        key = f"{seed} {term.data.name} {list(map(Fraction, args))}"
        return random.Random(key).choice(SAMPLES[term.sort])
    return OPERATORS[term.op](*args)


@pytest.mark.parametrize("real", [False, True])
def test_random_formulas_read_back(real):
    for seed in range(250):
        formula = random_term(random.Random(seed), BOOL, 4)
        text = show_statement(formula, SYMBOLS)
        (again,) = hpilot.parse(f"{HEADER} Formulas := {text};", real=real).formulas
        assert all(value(formula, n, {}) == value(again, n, {}) for n in range(4)), text


@pytest.mark.parametrize(
    "text",
    [
        "(FORALL p). p != null, next(p) != null --> key(p) <= key(next(p))",
        "(FORALL p including null). 0 < key(p)",
        "(FORALL k: int). 0 < k, k < mod --> mod mod k != 0",
        "mod div 2 = (if on then 1 else mod - 1)",
        "(FORALL p). p != null, next*[then, p] --> 0 < key(p)",
    ],
)
def test_a_statement_is_printed_as_a_person_writes_it(text):
    formula = hpilot.parse(f"{HEADER} Formulas := {text};").formulas[0]
    assert show_statement(formula) == text
