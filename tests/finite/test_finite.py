"""Small models and refutations, with quantifiers expanded in the prover."""

import itertools
import random

import pytest

import hpilot
from hpilot.backends.features import features_of
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.finite.clauses import universal_clauses
from hpilot.finite.expansion import Engine
from hpilot.finite.reductions import expanded_by
from hpilot.finite.refutation import RefutationSearch
from hpilot.finite.search import ModelSearch, has_finite_search
from hpilot.heaps.instances import local_instances
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.values import Element
from hpilot.solve.options import Options
from hpilot.solve.run import run
from hpilot.solve.workspace import Workspace
from support import ROOT, SHARED, needs_yices, raw, samples

pytestmark = needs_yices


def engine(problem, prover="yices"):
    return Engine(prover_named(prover), Meter(), features_of(problem.formulas))


def search(problem, prover="yices"):
    return ModelSearch(universal_clauses(problem.assertions), engine(problem, prover), None)


def sizes(structure):
    return {sort.name: len(members) for sort, members in structure.universes.items()}


def random_formula(chance, depth, terms):
    if depth == 0:
        x, y = chance.choice(terms), chance.choice(terms)
        return chance.choice([f"(p {x})", f"(= {x} {y})", f"(= (f {x}) {y})", f"(p (f {x}))"])

    def part(terms=terms):
        return random_formula(chance, chance.choice([0, depth - 1, depth - 1]), terms)

    name, kind = chance.choice("xyz"), chance.randrange(9)
    if kind < 4:
        return f"({['forall', 'exists'][kind % 2]} (({name} U)) {part([*terms, name, name])})"
    if kind == 4:
        return f"(p (ite {part()} {chance.choice(terms)} (f c)))"
    return f"({['and', 'or', '=', '=>'][kind - 5]} {part()} (not {part()}))"


def has_model(problem, size):
    c, f, p = problem.symbols
    cells = [Element(c.sort, number) for number in range(size)]
    for values in itertools.product(*[cells] * size, *[(False, True)] * size):
        structure = Structure()
        structure.universes[c.sort] = cells
        for symbol, column in ((f, values[:size]), (p, values[size:])):
            table = {(cell,): value for cell, value in zip(cells, column, strict=True)}
            structure.definitions[symbol] = Definition(symbol, parameters_for(symbol), table)
        if all(map(structure.evaluate, problem.formulas)):
            return True
    return False


def test_models_and_refutations_agree_with_brute_force():
    found = []
    for seed in range(40):
        chance = random.Random(seed)
        problem = hpilot.parse(
            "(declare-sort U 0)(declare-const c U)(declare-fun f (U) U)(declare-fun p (U) Bool)"
            "(assert (or (p c) (p (f c))))"
            + "".join(f"(assert {random_formula(chance, 3, ['c'])})" for _ in range(3))
            + "(check-sat)"
        )
        smallest = next((size for size in (1, 2, 3) if has_model(problem, size)), None)
        clauses = local_instances(universal_clauses(problem.assertions), False, sparing=False)
        assert RefutationSearch(clauses, engine(problem)).succeeds() == (smallest is None), seed
        if smallest is not None:
            model = search(problem).first_model()
            assert sizes(model) == {"U": smallest}, seed
            assert all(map(model.evaluate, problem.formulas)), seed
        found.append(smallest)
    assert min(map(found.count, (None, 1, 2))) >= 3


def test_a_quantifier_inside_itself_keeps_its_own_variable():
    problem = hpilot.parse(
        "(declare-sort U 0)(declare-fun p (U) Bool)(declare-const a U)"
        "(define-fun step ((b Bool) (rest Bool)) Bool (forall ((x U)) (or (= (p x) b) rest)))"
        "(assert (step true (step false false)))"
        "(assert (p a))(assert (exists ((y U)) (not (p y))))(check-sat)"
    )
    clauses = universal_clauses(problem.assertions)
    assert RefutationSearch(clauses, engine(problem)).succeeds()


QUORUMS = """
(declare-sort Node 0)(declare-sort Quorum 0)(declare-sort Spare 0)
(declare-fun member (Node Quorum) Bool)(declare-fun weight (Node Int) Int)(declare-const s Spare)
(assert (forall ((a Quorum) (b Quorum)) (exists ((n Node)) (and (member n a) (member n b)))))
(assert (forall ((n Node)) (exists ((q Quorum)) (not (member n q)))))
(assert (forall ((m Node) (n Node)) (=> (= (weight m (weight m 0)) (weight n (weight n 0))) (= m n))))
(assert (forall ((t Spare)) (= t s)))
(check-sat)
"""


@pytest.mark.parametrize("prover", ["yices", "z3", "cvc5"])
def test_only_the_sorts_to_blame_grow(prover):
    problem = hpilot.parse(QUORUMS)
    *_, model = search(problem, prover).ever_smaller_models()
    assert sizes(model) == {"Node": 3, "Quorum": 3, "Spare": 1}
    assert all(map(model.evaluate, problem.formulas))


def test_strings_survive_a_reply_of_several_lines():
    long = "a" * 70
    problem = hpilot.parse(
        "(declare-sort U 0)(declare-datatype Row ((row (l String) (m String) (r String))))"
        "(declare-fun f (U) Row)"
        f'(assert (forall ((x U)) (= (f x) (row "{long}" " {long} " "c"))))(check-sat)'
    )
    model = search(problem, "z3").first_model()
    assert all(map(model.evaluate, problem.formulas))


def test_the_certificate_of_a_finite_model_convinces_z3(decide, tmp_path):
    run = decide(QUORUMS, "--no-direct", "--check", "--certificate", "c.smt2", name="p.smt2")
    assert run.verdict == "sat"
    assert raw((tmp_path / "c.smt2").read_text()) == "unsat"


def test_a_problem_with_only_infinite_models_is_not_decided(decide):
    endless = """(declare-sort U 0)(declare-fun s (U) U)(declare-const z U)
        (assert (forall ((x U)) (not (= (s x) z))))
        (assert (forall ((x U) (y U)) (=> (= (s x) (s y)) (= x y))))(check-sat)"""
    report = decide(endless, "--no-direct", "--timeout", 1, "--json", name="p.smt2").json
    assert all(
        r["answer"] == "unknown"
        for r in report["racers"]
        if r["problem"] in ("finite models", "expanded")
    )
    assert report["verdict"] != "unsat"


@pytest.mark.parametrize(
    "hiding",
    [
        "(declare-datatype Box ((box (item U))))(declare-const b Box)(assert (distinct (item b) a))",
        "(declare-fun f (Int) U)(assert (forall ((i Int)) (distinct (f i) a)))",
    ],
)
def test_no_search_is_made_where_an_element_could_escape_it(hiding):
    text = f"(declare-sort U 0)(declare-const a U)(assert (forall ((x U)) (= x a))){hiding}"
    assert not has_finite_search(hpilot.parse(f"{text}(check-sat)").formulas)


def test_the_model_of_a_poset_is_small():
    result = hpilot.solve(hpilot.load(ROOT / "eval/problems/22_mono_poset_sat.loc"), check=True)
    assert (result.verdict, result.checked) == ("sat", True)
    assert list(sizes(result.model.structure).values()) == [2]


@pytest.mark.parametrize(("last", "verdict"), [("(r e a)", "unsat"), ("(r a e)", "sat")])
def test_a_large_finite_fragment_is_expanded_by_the_prover(last, verdict):
    problem = hpilot.parse(
        "(declare-sort U 0)(declare-fun r (U U) Bool)"
        + "".join(f"(declare-const {name} U)" for name in "abcde")
        + "(assert (forall ((v U) (w U) (x U) (y U) (z U))"
        "  (not (and (r v w) (r w x) (r x y) (r y z) (r z v)))))"
        f"(assert (and (r a b) (r b c) (r c d) (r d e) {last}))(check-sat)"
    )
    solver = Workspace(problem, Options()).solver()
    ground = expanded_by(prover_named("yices"), solver, Meter(), with_values=False)
    assert (ground.answer.verdict, ground.instances) == (verdict, 5**5)
    others = ("finite models", "expanded")
    result = run(problem, Options(direct=False, check=True, without=others))
    assert (result.verdict, result.checked) == (verdict, verdict == "sat")


PROTOCOLS = samples(SHARED / "verifiers/mypyvy")


@pytest.mark.parametrize("sample", [p for p in PROTOCOLS if p.marks or p.values[0].status == "sat"])
def test_satisfiable_queries_of_protocols_have_small_models(sample):
    problem = hpilot.load(sample.path)
    model = search(problem).first_model()
    assert max(sizes(model).values()) <= 3
    assert all(map(model.evaluate, problem.formulas))
