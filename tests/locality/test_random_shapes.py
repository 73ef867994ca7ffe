"""Random mixtures of the shapes, without the race: models must check, and true facts must stand."""

from contextlib import suppress

from generators import shape_problem
from hypothesis import given, note, settings
from hypothesis import strategies as st
from locality.axioms import reduced

import hpilot
from hpilot.backends import warm
from hpilot.logic.budget import OutOfTime, within
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Definition, Structure, Undetermined
from hpilot.logic.terms import constant
from hpilot.solve.options import Options
from hpilot.solve.workspace import Workspace

randoms = st.randoms(use_true_random=True)
half_as_many = settings(max_examples=settings().max_examples // 2)
LINES = ["x", "2 * x + 1", "0 - x", "abs(x)", "0 - abs(x - 1)", "max(x, 0)", "min(2 * x, 3)", "1"]
CURVES = {"int": ["x mod 2", "x mod 3 + 1", "x div 2"], "real": ["x / (1 + abs(x))"]}


def test_the_model_of_a_local_problem_holds():
    verdicts = []

    @half_as_many
    @given(randoms)
    def each(random):
        note(text := shape_problem(random))
        with suppress(OutOfTime, Undetermined), within(2).active():
            verdicts.append(reduced(hpilot.parse(text)).verdict)

    each()
    assert verdicts.count("sat") > 5


@half_as_many
@given(randoms)
def test_what_holds_of_one_function_is_never_refuted(random):
    domain, values = random.choice([("int", "int"), ("real", "real"), ("int", "real")])
    body = random.choice(LINES + CURVES[domain])
    definitions = f"(FORALL x, y). AND(f(x) = {body}, g(x) = 1, h(x, y) = x - y);"
    text = shape_problem(random, (domain, values), counts=([5], [8]))
    note(text := text.replace("Clauses :=", f"Clauses := {definitions}"))
    problem = hpilot.parse(text)
    checker = Workspace(problem, Options()).checker
    planted = Structure(checker.decide)
    for call, value in (equation.args for equation in problem.formulas[0].args[0].args):
        planted.define(Definition(call.data, call.args, {}, (), value))
    for symbol in (symbol for symbol in problem.symbols if not symbol.domain):
        planted.define(Definition(symbol, (), {}, (), constant(random.randint(-1, 4), symbol.sort)))
    with suppress(OutOfTime, Undetermined), within(2).active(), warm.allowed():
        true = [a for a in problem.assertions[1:] if checker.holds(a.formula, planted)]
        assert reduced(Problem("", true, problem.symbols)).verdict != "unsat"
