"""Turns values that satisfy every statement into a model of the problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from hpilot.counterexamples.check import Valuation
from hpilot.counterexamples.query import applied
from hpilot.definitions.unfolding import elements
from hpilot.logic.build import Rewriter, build, substitute
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.problem import Problem
from hpilot.logic.stores import nested_array
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.walk import symbols_of


def model_of(problem: Problem, valuation: Valuation) -> Structure:
    """The definitions as they were guessed, and the values that were found for the rest."""
    theory, exact = valuation.theory, valuation.exact()
    meaning = theory.interpretation
    structure = with_universes(valuation)
    structure.carriers = meaning.carriers()
    own = {meaning.symbol(old): meaning.symbol(new) for old, new in theory.query.own.items()}
    functions = {array: function for function, array in own.items() if array is not function}
    lowered = Rewriter(lambda term: _as_function(term, functions))
    pending = [*own, *map(meaning.symbol, symbols_of(problem.formulas)), *meaning.member_predicates]
    for symbol in (symbol for symbol in pending if symbol not in structure.definitions):
        restored, parameters = own.get(symbol, symbol), parameters_for(symbol)
        rule = theory.definitions.rule(restored)
        if rule is not None and restored.domain:
            body = substitute(rule.body, dict(zip(rule.parameters, parameters, strict=False)))
            for index in parameters[len(restored.domain) :]:
                body = build("select", (body, index))
            structure.recursive.update([symbol] if rule.group else [])
        else:
            body = exact.finished(exact(meaning.inlined(applied(restored, parameters))))
        structure.definitions[symbol] = by_cases(symbol, parameters, lowered(body))
        pending += symbols_of(structure.definitions[symbol].parts())
    return structure


def _as_function(term: Term, functions: Mapping[Symbol, Symbol]) -> Term:
    """The problem has some arrays as functions of their indices."""
    if term.op != "app" or term.data not in functions:
        return term
    indices = parameters_for(functions[term.data])[len(term.args) :]
    return nested_array(indices, functions[term.data](*term.args, *indices))


def with_universes(valuation: Valuation) -> Structure:
    structure = Structure()
    for sort in sorts_within(valuation.theory.sorts):
        if sort.uninterpreted:
            structure.universes[sort] = [e.data for e in elements(sort, valuation.scope.elements)]
    return structure


def by_cases(symbol: Symbol, parameters: Sequence[Term], body: Term) -> Definition:
    cases = []
    while body.op == "ite":
        cases.append((body.args[0], body.args[1]))
        body = body.args[2]
    return Definition(symbol, parameters, {}, cases, body)
