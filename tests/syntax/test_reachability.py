"""`next*[x, y]` is true reachability in a finite heap."""

import itertools
import random

import pytest

import hpilot
from hpilot.finite.clauses import universal_clauses
from hpilot.heaps.paths import witnesses
from hpilot.logic.build import exists, forall
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, constant, variable
from hpilot.logic.values import Element, Sort
from hpilot.syntax.loc.reachability import Closure, closures_in
from support import ROOT

FIELDS = (
    "Extension_functions := {(next, 1, 1, pointer), (g, 1, 1, pointer), (h, 1, 1, pointer),"
    " (key, 1, 1, pointer, int)} Constants := {(a, pointer), (b, pointer), (c, pointer)}\n"
)


def path(field, start, null):
    cells = [start]
    while cells[-1] != null and field[cells[-1]] not in cells:
        cells.append(field[cells[-1]])
    return cells


def between(field, x, y, z, null=0):
    cells = path(field, x, null)
    return z in cells and y in cells[: cells.index(z) + 1]


def verdict(text, **options):
    return hpilot.solve(hpilot.parse(FIELDS + text), timeout=60, **options).verdict


MEANINGS = [
    ("Query := NOT(next*[a, a]);", "unsat"),
    ("Query := next*[null, a]; a != null;", "unsat"),
    ("Query := next(null) = a; a != null; NOT(next*[null, a]);", "sat"),
    ("Query := next*[a, b]; next*[b, c]; NOT(next*[a, c]);", "unsat"),
    ("Query := next*[a, b]; next*[b, c]; NOT(next*[a, b, c]);", "sat"),
    ("Query := next*[a, b]; next(a) = a; a != b;", "unsat"),
    ("Query := next(a) = b; next(b) = a; next*[a, c]; c != a; c != b;", "unsat"),
    ("Query := next+[a, a]; next*[a, null];", "unsat"),
    ("Query := next+[a, a]; next(a) != a;", "sat"),
    ("Query := next+[null, a];", "unsat"),
    ("Query := a != null; NOT(write(next, a, b)*[a, b]);", "unsat"),
    ("Query := a != null; NOT(write(next, a, a)+[a, a]);", "unsat"),
    ("Query := NOT(write(next, a, b)*[a, b]);", "sat"),
    (
        "Clauses := (FORALL p). p != null --> write(next, p, null)*[a, b]; Query := a != b; b != null;",
        "unsat",
    ),
    ("Query := g = next; g*[a, b]; NOT(next*[a, b]);", "unsat"),
    (
        "Query := g = write(next, a, b); next*[b, null]; NOT(next*[b, a]); NOT(g*[a, null]);",
        "unsat",
    ),
    ("Query := g = write(next, a, b); next*[b, null]; NOT(g*[a, null]);", "sat"),
    (
        "Query := h = write(next, a, b); g = write(h, c, a); next*[b, null]; NOT(next*[b, a]);"
        " NOT(next*[b, c]); a != c; NOT(g*[c, null]);",
        "unsat",
    ),
    (
        "Clauses := (FORALL p). p != a --> g(p) = next(p);"
        " Query := next*[b, c]; NOT(next*[b, a]); NOT(g*[b, c]);",
        "unsat",
    ),
    # The fields only seem to be updates of each other.
    (
        "Clauses := (FORALL p). p != a, key(p) > 0 --> g(p) = next(p);"
        " Query := next*[b, c]; NOT(next*[b, a]); NOT(g*[b, c]);",
        "sat",
    ),
    (
        "Formulas := OR(g = next, a = b); Query := next*[b, c]; NOT(g*[b, c]);",
        "sat",
    ),
]


@pytest.mark.parametrize(("text", "status"), MEANINGS)
def test_meaning(text, status):
    assert verdict(text) == status


SORTED = "Clauses := (FORALL p). key(p) <= key(next(p));"
# What only an infinite heap could satisfy, and the nearest that a finite one does.
ONLY_INFINITE = [
    ("Clauses := (FORALL p). NOT(next+[p, p]); Query := NOT(next*[a, null]);", "[p, p]", "[p, a]"),
    ("Clauses := (FORALL p). key(p) < key(next(p)); Query := NOT(next*[a, null]);", "<", "<="),
    (SORTED + "Query := next*[a, b]; b != null; key(b) < key(a);", "b != null;", ""),
    ("Clauses := (FORALL p). next(p) != b; Query := next*[a, b]; a != b;", "a != b", "a != c"),
    (
        "Clauses := (FORALL p). g(next(p)) = p; Query := next*[a, b]; b != null; NOT(g*[b, a]);",
        "g*[b, a]",
        "g*[a, b]",
    ),
    (
        "Clauses := (FORALL p). next*[a, p] --> g(p) = next(p); Query := next*[a, b]; NOT(g*[a, b]);",
        "next*[a, p]",
        "next+[a, p]",
    ),
]


@pytest.mark.parametrize(("text", "old", "new"), ONLY_INFINITE)
def test_an_infinite_heap_is_no_model(text, old, new):
    assert verdict(text) == "unsat"
    assert verdict(text.replace(old, new)) == "sat"


def test_no_user_can_vouch_for_the_axioms():
    assert verdict(ONLY_INFINITE[0][0], assume_local=True) == "unsat"


def test_the_axioms_allow_only_the_true_relation():
    """Four cells and null, with every field and every relation on them, left to Z3."""
    import z3

    cells = ["null", "a", "b", "c", "d"]
    text = FIELDS + "Query := next*[a, a]; " + "".join(f"next({x}) = next({x});" for x in cells)
    (closure,) = closures_in(hpilot.parse(text).formulas)
    sort, members = z3.EnumSort("Cell", cells)
    step, relation = z3.Function("f", sort, sort), z3.Function("B", sort, sort, sort, z3.BoolSort())
    meanings = {
        closure.field: step,
        closure.between: relation,
        closure.null.data: lambda: members[0],
    }
    operators = {"and": z3.And, "or": z3.Or, "not": z3.Not, "=": lambda a, b: a == b}

    def translated(term):
        if term.op == "var":
            return z3.Const(term.data, sort)
        if term.op == "forall":
            return z3.ForAll(list(map(translated, term.data)), translated(term.args[0]))
        return (meanings[term.data] if term.data else operators[term.op])(
            *map(translated, term.args)
        )

    x, y, z = z3.Consts("x y z", sort)
    walk = [x]
    for _ in cells[1:]:
        walk.append(z3.If(walk[-1] == members[0], members[0], step(walk[-1])))
    on_the_way = z3.Or(
        [z3.And(y == cell, *(z != w for w in walk[:n])) for n, cell in enumerate(walk)]
    )
    solver = z3.Solver()
    solver.add(*map(translated, closure.steps() + closure.order()))
    assert solver.check() == z3.sat
    assert (
        solver.check(relation(x, y, z) != z3.And(on_the_way, z3.Or([z == w for w in walk])))
        == z3.unsat
    )


def random_heap(chance, closure):
    """Five cells, of which the first is null, with the true relation."""
    cells = [Element(closure.null.sort, number) for number in range(5)]
    field = {cell: chance.choice(cells) for cell in cells}
    heap = Structure()
    heap.universes[closure.null.sort] = cells
    for symbol, table in (
        (closure.null.data, {(): cells[0]}),
        (closure.field, {(cell,): field[cell] for cell in cells}),
        (
            closure.between,
            {t: between(field, *t, cells[0]) for t in itertools.product(cells, repeat=3)},
        ),
    ):
        heap.define(Definition(symbol, parameters_for(symbol), table))
    return heap, field, cells


@pytest.mark.parametrize("seed", range(12))
def test_the_axioms_and_the_update_rule_hold_in_random_heaps(seed):
    chance, sort = random.Random(seed), Sort("pointer")
    closure = Closure.of(Symbol("next", [sort], sort), Symbol("null", [], sort)())
    heap, field, cells = random_heap(chance, closure)
    assert all(map(heap.evaluate, closure.steps() + closure.order()))
    updates = [(chance.choice(cells), chance.choice(cells)) for _ in range(1 + seed % 3)]
    places = [variable(name, sort) for name in "xyz"]
    rule = closure.after([(constant(p, sort), constant(q, sort)) for p, q in updates])(*places)
    for triple in itertools.product(cells, repeat=3):
        expected = between(field | dict(updates), *triple, cells[0])
        assert heap.evaluate(rule, dict(zip(places, triple, strict=True))) == expected


def test_the_lemmas_of_induction_hold_in_random_heaps():
    query = "Query := next*[a, b]; key(b) < key(next(c)); g(b) = a; key(next(b)) = key(b);"
    problem = hpilot.parse(FIELDS + SORTED + query)
    (closure,) = closures_in(problem.formulas)
    found = witnesses(universal_clauses(problem.assertions), [closure])
    others = [s for s in problem.symbols if s not in (closure.field, closure.null.data)]
    used = 0
    for chance in map(random.Random, range(30)):
        heap, _, cells = random_heap(chance, closure)
        for symbol in others:
            values = range(3) if symbol.sort.numeric else cells
            points = itertools.product(cells, repeat=len(symbol.domain))
            table = {point: chance.choice(values) for point in points}
            heap.define(Definition(symbol, parameters_for(symbol), table))
        for _, cell, claim in (w for w in found if heap.evaluate(w.premise)):
            used += 1
            assert heap.evaluate(exists([cell], forall(claim.free - {cell}, claim)))
    assert used > 100


def random_literal(chance):
    """Its text, and its truth in a heap: the field and the values of the names."""
    x, y, z, p, q = (chance.choice(["a", "b", "c"] * 2 + ["null"]) for _ in range(5))
    name, field = chance.choice(
        [
            ("next", lambda f, v: f),
            ("g", lambda f, v: f | {v["a"]: v["b"]}),
            (f"write(next, {p}, {q})", lambda f, v: f | {v[p]: v[q]}),
        ]
    )
    text, holds = chance.choice(
        [
            (f"{name}*[{x}, {y}]", lambda f, v: v[y] in path(field(f, v), v[x], 0)),
            (f"{name}*[{x}, {y}, {z}]", lambda f, v: between(field(f, v), v[x], v[y], v[z])),
            (
                f"{name}+[{x}, {y}]",
                lambda f, v: v[x] and v[y] in path(field(f, v), field(f, v)[v[x]], 0),
            ),
            (f"next({x}) = {y}", lambda f, v: f[v[x]] == v[y]),
        ]
    )
    return (
        (text, holds) if chance.random() < 0.6 else (f"NOT({text})", lambda f, v: not holds(f, v))
    )


@pytest.mark.parametrize("seed", range(10))
def test_against_brute_force(seed):
    """Odd seeds bound the heap, so that brute force knows the verdict. Without the bound it can
    refute `unsat`, and a model is walked cell by cell."""
    chance = random.Random(seed)
    texts, tests = zip(*(random_literal(chance) for _ in range(5)), strict=True)
    bound = "Clauses := (FORALL p). OR(p = null, p = a, p = b, p = c);" * (seed % 2)
    text = f"{FIELDS} {bound} Query := g = write(next, a, b); {'; '.join(texts)};"
    result = hpilot.solve(hpilot.parse(text), timeout=60)
    if result.verdict == "sat":
        model = result.model
        names = ["null", "a", "b", "c"]
        cells = list(dict.fromkeys(model[name] for name in names))
        for cell in cells:
            cells += {model["next"](cell)}.difference(cells)
        field = {n: cells.index(model["next"](cell)) for n, cell in enumerate(cells)}
        assert all(
            test(field, {name: cells.index(model[name]) for name in names}) for test in tests
        )
        return
    assert result.verdict == "unsat"
    for values in itertools.product(range(2), range(3), range(4)):
        named = dict(zip("abc", values, strict=True), null=0)
        cells = sorted(set(named.values())) if bound else range(4)
        for targets in itertools.product(cells, repeat=len(cells)):
            assert not all(test(dict(zip(cells, targets, strict=True)), named) for test in tests)


def test_a_system_reverses_a_list(cli):
    assert (
        cli("--verify", "--timeout", 60, ROOT / "examples/lists/reverse_loop.loc").verdict == "safe"
    )


def test_a_system_closes_a_cycle(decide):
    """The step forgets that the cell must be new."""
    system = "Initial := a = null; Step push(p) := p != null; next'(p) = a; a' = p;"
    report = decide(
        f"{FIELDS} {system} Invariant := next*[a, null];", "--verify", "--json", "--timeout", 60
    ).json
    assert (report["verdict"], report["steps"]) == ("unsafe", 2)
