"""A counterexample over the problem's own sorts, as a solver would give it to `get-model`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from hpilot.counterexamples.check import Valuation
from hpilot.counterexamples.display import Display
from hpilot.counterexamples.model import by_cases, with_universes
from hpilot.counterexamples.query import applied
from hpilot.definitions.sorts import Record
from hpilot.logic.budget import TooLarge
from hpilot.logic.build import all_equal, build, equal
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.problem import Problem
from hpilot.logic.stores import as_stores
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import BOOL, Element, Sort
from hpilot.logic.walk import applications, subterms, symbols_of


class Abstraction:
    """Each value of a sort with a guessed meaning becomes an element. Functions are known on those
    only, and the symbols of a verifier's encoding not at all."""

    def __init__(self, valuation: Valuation) -> None:
        self._theory = theory = valuation.theory
        self._meaning = theory.interpretation
        self._exact = valuation.exact()
        self._display = Display(self._meaning, self._exact)
        self._structure = with_universes(valuation)
        self._hypotheses = [theory.formulas[number] for number in theory.hypotheses]
        self._calls = applications(self._hypotheses)
        self._elements: dict[Sort, dict[object, tuple[Term, Term]]] = {}

    def structure(self, problem: Problem) -> Structure:
        structure, retyped = self._structure, self._meaning.symbol
        records = (shape for shape in self._meaning.shapes.values() if isinstance(shape, Record))
        wanted = {retyped(observer) for record in records for observer in record.observers}
        wanted.update(symbols_of(self._hypotheses))
        # The constants go first, since their values are the elements.
        for symbol in sorted(problem.symbols, key=lambda symbol: bool(symbol.domain)):
            structure.definitions[symbol] = Definition(symbol, parameters_for(symbol), {})
            own = self._theory.query.own.get(symbol)
            if own is not None and (not own.domain or retyped(own) in wanted):
                with suppress(TooLarge, LookupError):
                    structure.definitions[symbol] = self._definition(symbol, retyped(own))
        for sort, known in self._elements.items():
            structure.universes[sort] = [element.data for element, _ in known.values()]
        return structure

    def _definition(self, symbol: Symbol, own: Symbol) -> Definition:
        """In closed form if it has one, and else at the points where the hypotheses call it."""
        parameters = parameters_for(symbol)
        definitions = self._theory.definitions
        rules = filter(None, map(definitions.rule, definitions.reach([own])))
        if not (parameters and any(rule.group for rule in rules)):
            with suppress(LookupError):
                return self._closed_form(symbol, own, parameters)
        cases = []
        for call in (c for c in self._calls if c.data is own and len(c.args) == len(parameters)):
            args = list(map(self._exact, call.args))
            point = list(map(self._abstract, args, symbol.domain))
            cases.append((all_equal(parameters, point), self._value(own, args, symbol.sort)))
        return Definition(symbol, parameters, {}, cases)

    def _closed_form(self, symbol: Symbol, own: Symbol, parameters: Sequence[Term]) -> Definition:
        abstract = [p for p in parameters if self._meaning.sort(p.sort) != p.sort]
        if not abstract:
            return by_cases(symbol, parameters, self._value(own, parameters, symbol.sort))
        if abstract[1:]:
            raise LookupError
        cases = []
        for element, value in list(self._elements.get(abstract[0].sort, {}).values()):
            args = [value if parameter in abstract else parameter for parameter in parameters]
            cases.append((equal(abstract[0], element), self._value(own, args, symbol.sort)))
        return Definition(symbol, parameters, {}, cases)

    def _value(self, symbol: Symbol, args: Sequence[Term], sort: Sort) -> Term:
        return self._abstract(self._exact(self._meaning.inlined(applied(symbol, args))), sort)

    def _abstract(self, value: Term, sort: Sort) -> Term:
        """Raises LookupError for a value that cannot be written with the problem's sorts."""
        if value.sort == sort:
            finished = self._exact.finished(value)
            sorts = sorts_within(part.sort for part in subterms([finished]))
            if symbols_of([finished]) or any(map(self._meaning.shape_of, sorts)):
                raise LookupError
            return as_stores(finished)
        if value.op == "ite":
            return build("ite", tuple(map(self._abstract, value.args, (BOOL, sort, sort))))
        if not sort.uninterpreted or value.op != "construct" or value.free:
            raise LookupError
        known = self._elements.setdefault(sort, {})
        # Equal values are displayed alike. Those that differ only in a record's identity are too.
        key = self._display.text(value), *(part for part in value.args if part.op == "value")
        return known.setdefault(key, (constant(Element(sort, len(known)), sort), value))[0]
