"""Stand-alone SMT-LIB files on which any solver answers `unsat`."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.backends.prover import Task
from hpilot.backends.smt.printer import Printer, logic_name
from hpilot.logic.background import NO_BACKGROUND, Background
from hpilot.logic.build import disjoin
from hpilot.logic.errors import printable
from hpilot.logic.problem import Origin, Problem
from hpilot.logic.structure import Structure
from hpilot.logic.terms import Term
from hpilot.models.model import Model
from hpilot.models.negation import claims, counterexample_goal, narrowed
from hpilot.models.printed import as_printed
from hpilot.reduce.instances import Instance
from hpilot.reduce.lemma import Lemma
from hpilot.syntax.notation import show, show_origin


def _file(
    heading: str, printer: Printer, terms: Sequence[Term], background: Background = NO_BACKGROUND
) -> str:
    features = Task(terms, **background._asdict()).features
    return f"; {heading}\n(set-logic {logic_name(features)})\n{printer.take()}(check-sat)\n"


def model_certificate(problem: Problem, structure: Structure) -> str:
    """The model as definitions, and the claim that some statement of the input is false in it."""
    structure = as_printed(Model(problem, structure))
    formulas = [formula for formula, _ in claims(problem, structure)]
    goal = disjoin(counterexample_goal(formula, structure) for formula in formulas)
    symbols = structure.in_dependency_order(formulas, structure.recursive.__contains__)
    definitions = [structure.definition(symbol) for symbol in symbols]
    bodies = [structure.unroll(definition.body()) for definition in definitions]
    terms = [goal, *bodies, *(parameter for d in definitions for parameter in d.parameters)]
    background = narrowed(structure.background(terms), terms)
    printer = Printer(background)
    for definition, body in zip(definitions, bodies, strict=True):
        printer.definition(definition.symbol, definition.parameters, body)
    printer.comment("The negated input. Constants that are only declared stand for its variables.")
    printer.assertion(goal)
    heading = "`unsat` means that the model defined here satisfies every statement of the input."
    return _file(heading, printer, terms, background)


def refutation_certificate(instances: Sequence[Instance], lemmas: Sequence[Lemma] = ()) -> str:
    """One check; before it, one for each case in the proof of each lemma. Lemmas that were proved
    in one induction may be each other's hypotheses."""
    numbers = {lemma.statement: number for number, lemma in enumerate(lemmas, 1)}
    parts = [
        _contradiction(
            f"Lemma {numbers[lemma.statement]}: {printable(lemma.statement.text)}\n"
            f"; It holds {printable(lemma.method)}, if each of its checks is `unsat`.\n"
            f"; Check {place} of {len(lemma.checks)}: {printable(check.name)}.",
            check.given,
            numbers,
        )
        for lemma in lemmas
        for place, check in enumerate(lemma.checks, 1)
    ]
    sources = "the input and the lemmas" if lemmas else "the input"
    heading = f"Consequences of {sources}. `unsat` means that they contradict each other."
    return "(reset)\n\n".join([*parts, _contradiction(heading, instances, numbers)])


def _contradiction(heading: str, instances: Sequence[Instance], lemmas: dict[Origin, int]) -> str:
    printer = Printer()
    for number, (formula, clause, substitution) in enumerate(instances, 1):
        printer.text(formula)
        for origin in clause.origins:
            printer.comment(f"lemma {lemmas[origin]}" if origin in lemmas else show_origin(origin))
        if clause.note:
            is_plain = formula is clause.body or not lemmas.keys().isdisjoint(clause.origins)
            printer.comment(f"as {clause.note}" + ("" if is_plain else f": {show(clause.body)}"))
        if substitution:
            pairs = (f"{show(v)} := {show(term)}" for v, term in substitution.items())
            printer.comment(f"with {', '.join(pairs)}")
        line = max(0, clause.origins[0].line) if clause.origins else 0
        printer.assertion(formula, f"line.{line}.{number}")
    return _file(heading, printer, [instance.formula for instance in instances])
