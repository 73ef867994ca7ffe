"""What the tool derives beyond instances: ties, sums over a range, and laws along a chain."""

import itertools
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hpilot
from eval.families import insertions
from hpilot.backends.prover import Task
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.ground.checker import proof, smt_provers
from hpilot.induction.chains import LinkByLink, longest_chain
from hpilot.induction.dialogues import Dialogues
from hpilot.induction.sums import with_sums
from hpilot.locality.support.ties import covering_ties
from hpilot.logic.budget import checkpoint
from hpilot.logic.build import at_most, disjoin, equal, negate, substitute
from hpilot.logic.terms import Symbol, constant
from hpilot.logic.values import INT
from hpilot.preprocess.clausify import Clausifier
from hpilot.reduce.hierarchy import clauses_of
from hpilot.solve import refinement
from support import raw

ORDERS = ["<=", "<", ">=", ">", "=", "!="]


def problem(axioms, query="a = a", values="int"):
    return hpilot.parse(
        f"Extension_functions := {{(f, 1, 1, int, {values})}}\nClauses := {axioms};\nQuery := {query};"
    )


def clauses(parsed):
    return clauses_of(parsed, Clausifier())


def contradict(formulas):
    return raw(prover_named("z3").render(Task(formulas))) == "unsat"


def random_axiom(random):
    pick = random.choice
    guards = ["0 <= x", "x < 2", "x != 1", "a <= x", "2 * x <= a", "x = a", "a < 1", "abs(x) >= 1", "y <= 1", "0 < y"]  # fmt: skip
    link = pick(["x < y", "x <= y", "y = x + 1", "y = x + 1", "y = x - 1", "y = x + 2"])
    left, right = pick(["f(x)", "f(x)", "2 * f(x)", "f(x + 1)"]), pick(["f(y)", "2 * f(y)", "f(y)"])
    conclusion = f"{left} + {pick(['0', '0', '1', '-2', '1/2', 'x'])} {pick(ORDERS)} {right}"
    conclusion = pick([conclusion] * 5 + ["NOT(P[x]), P[y]", "P[x], P[y]"])
    premises = ", ".join([link, *random.sample(guards, pick([0, 1, 2]))])
    text = f"(FORALL x, y). {premises} --> {conclusion}"
    return clauses(problem(text, values=pick(["int", "real"])))[0]


def with_constants(clause):
    return {v: Symbol(v.data, (), v.sort, hidden=True)() for v in clause.variables}


@given(st.randoms(use_true_random=True))
def test_covering_ties_keeps_the_meaning(random):
    axiom = random_axiom(random)
    differ = negate(equal(axiom.body, covering_ties(axiom).body))
    assert contradict([substitute(differ, with_constants(axiom))])


def summed(axiom):
    with Dialogues(smt_provers, Meter()) as dialogues:
        return with_sums([axiom], axiom.functions, dialogues)[0]


def follow_in_a_window(goals, premises):
    """At small numbers, from the instances of the premises around them."""
    window = [constant(n, INT) for n in range(-5, 6)]
    instances = [
        substitute(premise.body, dict(zip(premise.variables, row, strict=True)))
        for premise in premises
        for row in itertools.product(window, repeat=len(premise.variables))
    ]
    failures, inside = [], []
    for goal in goals:
        ends = with_constants(goal)
        failures.append(negate(substitute(goal.body, ends)))
        inside += [at_most(*p) for e in ends.values() for p in ((window[3], e), (e, window[-4]))]
    return contradict([*instances, *inside, disjoin(failures)])


@given(st.randoms(use_true_random=True))
def test_a_sum_and_its_axiom_follow_from_each_other(random):
    axiom = random_axiom(random)
    sums = summed(axiom)
    assert follow_in_a_window(sums, [axiom])
    # Refinement may say `sat` by the locality of the sum alone.
    assert follow_in_a_window([axiom], sums)


BY_INDUCTION = [
    ("(FORALL i). 0 <= i, i < n --> f(i) <= f(i + 1)", "0 <= a; a <= b; b <= n; f(b) < f(a)", "unsat"),
    ("(FORALL i). 0 <= i, i < n --> f(i) <= f(i + 1)", "0 <= a; a <= b; b <= n + 1; f(b) < f(a)", "sat"),
    ("(FORALL i). i != k --> f(i) <= f(i + 1)", "a + 2 < b; f(b) < f(a)", "sat"),
    ("(FORALL i, j). j = i - 1, 0 < i --> f(i) = f(j) + 3", "0 <= a; f(a) != f(0) + 3 * a", "unsat"),
    ("(FORALL i). 0 <= i, P[i] --> P[i + 1]", "P[0]; 0 <= a; NOT(P[a])", "unsat"),
    ("(FORALL i, j). 0 <= i, i < j, j < n --> f(i) < f(j)", "0 <= a; a < n; f(a) < f(0) + a", "unsat"),
]  # fmt: skip


@pytest.mark.parametrize(("axiom", "query", "status"), BY_INDUCTION)
def test_axioms_about_neighbours(axiom, query, status):
    assert hpilot.solve(problem(axiom, query), check=True).verdict == status


def stores(count, last_fits):
    lines = [f"(declare-const a{k} (Array Int Int))" for k in range(count + 1)]
    is_sorted = "(forall ((i Int) (j Int)) (=> (<= i j) (<= (select a{0} i) (select a{0} j))))"
    lines += [f"(assert {is_sorted.format(0)})", f"(assert (not {is_sorted.format(count)}))"]
    for k in range(count):
        above = f"(select a{k} (+ i{k} {1 if last_fits or k < count - 1 else 2}))"
        lines += [
            f"(declare-const i{k} Int) (declare-const v{k} Int)",
            f"(assert (= a{k + 1} (store a{k} i{k} v{k})))",
            f"(assert (<= (select a{k} (- i{k} 1)) v{k} {above}))",
        ]
    return "\n".join(lines)


@pytest.mark.parametrize("generate", [stores, lambda count, unsat: insertions(count, not unsat)])
@pytest.mark.parametrize("unsat", [True, False])
def test_a_chain_is_refuted_link_by_link_only_if_it_is_unsat(generate, unsat):
    chain = longest_chain(clauses(hpilot.parse(generate(4, unsat))))
    steps = LinkByLink(chain, lambda goal, premises: proof(goal, premises, Meter()))
    assert steps.refutes() == unsat


def test_a_long_chain_is_decided_with_a_core():
    text = stores(20, last_fits=True) + "\n(assert (< i0 i7))"
    result = hpilot.solve(hpilot.parse(text), core=True, timeout=60)
    assert (result.verdict, result.justification) == ("unsat", "refutation")
    assert result.instances > 0
    needed = {n for n, line in enumerate(text.splitlines(), 1) if line.startswith("(assert")}
    assert needed - {max(needed)} <= {origin.line for origin in result.core}


def test_a_stepwise_proof_does_not_contradict_unconfirmed_instances(monkeypatch):
    monkeypatch.setattr(refinement.Refinement, "run", lambda *_: wait_until_cancelled())
    links = "; ".join(f"(FORALL x). a{k + 1}(x) = a{k}(x) + 1" for k in range(3))
    text = f"""Clauses := (FORALL x, y). x < y --> a0(y) - a0(x) > y - x; {links};
        (FORALL x). a0(x) != 2 * x;
        Query := p < q; a3(q) - a3(p) < 2 * (q - p);"""
    result = hpilot.solve(hpilot.parse(text), timeout=60, direct=False)
    answers = {(racer.problem, racer.answer) for racer in result.racers}
    assert result.verdict == "unsat"
    assert {("reduced", "sat"), ("stepwise", "unsat")} <= answers


def wait_until_cancelled():
    while True:
        checkpoint()
        time.sleep(0.01)


def test_a_wide_sum_is_no_chain():
    laws = "".join(f"(FORALL x, y). x <= y --> f{k}(x) <= f{k}(y);" for k in range(50))
    total = " + ".join(f"f{k}(x)" for k in range(50))
    wide = hpilot.parse(f"Clauses := {laws} (FORALL x). s(x) = {total};")
    assert longest_chain(clauses(wide)) is None


def test_lazy_solving_starts_at_points_that_other_constants_link():
    loose = "; ".join(f"f(c{k}) < f(c{k + 1})" for k in range(0, 200, 2))
    query = f"{loose}; a < u; u < b; f(b) = v; v < w; w < f(a)"
    result = hpilot.solve(problem("(FORALL x, y). x <= y --> f(x) <= f(y)", query), prover="z3")
    assert (result.verdict, result.instances) == ("unsat", 202)


@pytest.mark.parametrize(("last", "status"), [("=", "unsat"), ("<", "sat")])
def test_lazy_solving_joins_on_a_fixed_argument(last, status):
    cells = "; ".join(f"h(r{k}, {k}) = {k}; r{k} = {k % 3}" for k in range(60))
    text = f"""Extension_functions := {{(h, 2)}}
        Clauses := (FORALL r, x, y). x <= y --> h(r, x) <= h(r, y);
        Query := {cells}; 30 <= a; a <= 40; s {last} 0; h(s, a) < 20;"""
    assert hpilot.solve(hpilot.parse(text), check=True).verdict == status
