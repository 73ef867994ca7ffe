"""Stand-alone SMT-LIB files on which any solver answers `unsat`."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.backends.features import features_of
from hpilot.backends.smt.printer import Printer, logic_name
from hpilot.logic.build import disjoin
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Structure
from hpilot.logic.terms import Term
from hpilot.logic.walk import symbols_of
from hpilot.models.negation import counterexample_goal
from hpilot.reduce.instances import Instance
from hpilot.syntax.notation import show, show_origin


def _file(heading: str, printer: Printer, terms: Sequence[Term]) -> str:
    features = features_of(terms)
    return f"; {heading}\n(set-logic {logic_name(features)})\n{printer.take()}(check-sat)\n"


def model_certificate(problem: Problem, structure: Structure) -> str:
    """The model as definitions, and the claim that some statement of the input is false in it."""
    printer, bodies = Printer(), []
    for symbol in structure.in_dependency_order(problem.formulas):
        definition = structure.definition(symbol)
        bodies.append(structure.unroll(definition.body()))
        printer.definition(symbol, definition.parameters, bodies[-1])
        bodies += definition.parameters
    goal = disjoin(counterexample_goal(formula, structure) for formula in problem.formulas)
    printer.comment("The negated input. Constants that are only declared stand for its variables.")
    printer.assertion(goal)
    heading = "`unsat` means that the model defined here satisfies every statement of the input."
    return _file(
        heading, printer, [*bodies, goal, *(s() for s in symbols_of([goal]) if not s.domain)]
    )


def refutation_certificate(instances: Sequence[Instance]) -> str:
    printer = Printer()
    for number, instance in enumerate(instances, 1):
        printer.text(instance.formula)
        for origin in instance.clause.origins:
            printer.comment(show_origin(origin))
        if instance.clause.note:
            printer.comment(f"as {instance.clause.note}: {show(instance.clause.body)}")
        if instance.substitution:
            pairs = (f"{show(v)} := {show(term)}" for v, term in instance.substitution.items())
            printer.comment(f"with {', '.join(pairs)}")
        line = instance.clause.origins[0].line if instance.clause.origins else 0
        printer.assertion(instance.formula, f"line.{line}.{number}")
    heading = "Consequences of the input. `unsat` means that they contradict each other."
    return _file(heading, printer, [instance.formula for instance in instances])
