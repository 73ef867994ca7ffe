"""Propagation, and the search that gives a prover only the forced literals."""

import random

import pytest
from generators import heap_problem, numeric_problem

import hpilot
from eval.families import FAMILIES
from hpilot.backends.prover import Task
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.ground import large, solver
from hpilot.ground.propagation import Propagation
from hpilot.logic.terms import TRUE, make
from hpilot.solve.options import Options
from hpilot.solve.workspace import Workspace

DECLARATIONS = """(declare-fun f (Int) Int) (declare-fun p (Int) Bool) (declare-const q Bool)
(declare-const a Int) (declare-const b Int) (declare-const c Int)"""


def ground_formula(pick, depth):
    def term():
        return pick(["a", "b", "c", "a", "b", "(f a)", "(f b)", "(f (f c))", "(+ a 1)", "0", "1"])

    if not depth:
        relation = f"({pick(['=', '=', '<', '<=', 'distinct'])} {term()} {term()})"
        return pick([relation, relation, relation, f"(p {term()})", "q"])
    one, other = (ground_formula(pick, pick(range(depth))) for _ in "12")
    return pick([f"(not {one})", *(f"({op} {one} {other})" for op in ("and", "or", "=>", "="))])


def test_propagation_keeps_the_meaning():
    pick, differences, settled = random.Random(1).choice, [], 0
    for _ in range(300):
        text = "".join(f"(assert {ground_formula(pick, pick([0, 0, 1, 2, 3]))})" for _ in range(7))
        formulas = hpilot.parse(f"{DECLARATIONS}{text}(check-sat)").formulas
        found = Propagation(formulas)
        left = [*found.literals(lambda term: term), *found.open_clauses()]
        settled += not found.open_clauses()
        sides = (make("and", (*side, *side)) for side in (formulas, left or [TRUE]))
        differences.append(make("not", (make("=", tuple(sides)),)))
    task = Task([make("or", tuple(differences))])
    assert Meter().ask(prover_named("yices"), task).verdict == "unsat"
    assert settled > 50


@pytest.fixture
def answers(monkeypatch):
    """What the search gave, with every problem taken to be large."""
    found, run = [], large.LiteralSearch.run
    monkeypatch.setattr(solver, "_LARGE_ABOVE", -1)
    monkeypatch.setattr(large, "_FEW_CLAUSES", 8)
    monkeypatch.setattr(large.LiteralSearch, "run", lambda s: found.append(run(s)) or found[-1])
    return found


def decide_reduced(text):
    workspace = Workspace(hpilot.parse(text), Options())
    ground = workspace.solver()
    if ground.features.nonlinear or ground.features.quantifiers or ground.reduction.size > 2000:
        return None
    yices = prover_named("yices")
    whole = Meter().ask(yices, Task(ground.written_for(yices).formulas))
    return ground.decide(yices, workspace.meter, True).answer.verdict, whole.verdict


@pytest.mark.parametrize("name", ["monotone", "strictly monotone", "injective", "linked list"])
@pytest.mark.parametrize("status", ["sat", "unsat"])
def test_a_chain_is_settled_by_its_literals(answers, name, status):
    assert decide_reduced(FAMILIES[name].generate(30, status == "sat")) == (status, status)
    assert answers[0] is not None


@pytest.mark.parametrize("generate", [numeric_problem, heap_problem])
def test_the_literals_give_the_verdict_of_all_instances(answers, generate):
    for seed in range(60):
        if verdicts := decide_reduced(text := generate(random.Random(seed))):
            assert verdicts[0] == verdicts[1], text
    assert {str(answer.verdict) for answer in answers if answer} == {"sat", "unsat"}
