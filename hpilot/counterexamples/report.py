"""Turns a find into the counterexample that the user gets."""

from __future__ import annotations

from collections.abc import Iterator

from hpilot.counterexamples.abstraction import Abstraction
from hpilot.counterexamples.check import Valuation
from hpilot.counterexamples.display import Display
from hpilot.counterexamples.search import Find
from hpilot.definitions.quantifiers import conjuncts
from hpilot.logic.build import negate, substitute
from hpilot.logic.problem import Problem
from hpilot.logic.structure import parameters_for
from hpilot.logic.terms import FALSE, TRUE, make
from hpilot.logic.walk import applications
from hpilot.models.counterexample import Counterexample
from hpilot.models.model import Model


def counterexample_of(problem: Problem, find: Find) -> Counterexample:
    valuation, theory = find.valuation, find.valuation.theory
    structure = Abstraction(valuation).structure(problem)
    known = [symbol for symbol in problem.symbols if structure.definitions[symbol].parts()]
    smtlib = Model(problem.replaced(symbols=tuple(known), assertions=()), structure).smtlib
    confirmed = {statement.place for statement in theory.query.statements}
    confirmed -= {theory.places[number] for number in find.unconfirmed}
    lines = (a.origin.line for n, a in enumerate(problem.assertions) if n not in confirmed)
    unchecked = [] if find.is_model else sorted(set(lines))
    values = dict(_readable(valuation))
    for name, text in _witnesses(valuation):
        values.setdefault(name, text)
    return Counterexample(values, smtlib, unchecked, structure)


def _readable(valuation: Valuation) -> Iterator[tuple[str, str]]:
    """The program's variables, and the functions that the program leaves abstract."""
    theory, exact = valuation.theory, valuation.exact()
    meaning, definitions = theory.interpretation, theory.definitions
    display = Display(meaning, exact)
    lists = [definitions.symbols[number] for number in theory.hypotheses]
    mentioned = {s for symbols in lists if any(map(theory.is_variable, symbols)) for s in symbols}
    mentioned.update(definitions.symbols[theory.written - 1] if theory.written else ())
    reached = definitions.reach(mentioned)
    calls = applications(theory.formulas[number] for number in theory.hypotheses)
    for original, restored in theory.query.own.items():
        symbol = meaning.symbol(restored)
        if theory.query.is_internal(original) or symbol in theory.library or original.hidden:
            continue
        rule = definitions.rule(symbol)
        if symbol in reached if rule is None else symbol in mentioned and not symbol.domain:
            parameters = parameters_for(symbol)
            value = symbol(*parameters)
            for parameter in reversed(parameters):
                value = make("lambda", (value,), (parameter,))
            yield original.name, display.text(exact(value))
        elif rule is not None and rule.requires is not TRUE:  # it is known only where it is used
            for call in (call for call in calls if call.data is symbol):
                point = ", ".join(display.text(exact(argument)) for argument in call.args)
                yield f"{original.name}({point})", display.text(exact(call))


def _witnesses(valuation: Valuation) -> Iterator[tuple[str, str]]:
    """The values at which a goal of the form `forall x. ...` fails."""
    theory, exact = valuation.theory, valuation.exact()
    display = Display(theory.interpretation, exact)
    for claims in (conjuncts(negate(theory.formulas[number])) for number in theory.hypotheses):
        for claim in claims:
            for point in valuation.witnesses.get(claim, [])[:1]:
                values = dict(zip(claim.data, point, strict=True))
                if not claims[1:] or exact(substitute(claim.args[0], values)) is FALSE:
                    yield from ((v.data, display.text(exact(value))) for v, value in values.items())
