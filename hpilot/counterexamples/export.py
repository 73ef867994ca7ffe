"""Turns a find into what the user gets: a model, or the values of a counterexample."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from hpilot.counterexamples.display import Display
from hpilot.counterexamples.query import applied
from hpilot.counterexamples.search import Find, Valuation
from hpilot.definitions.sorts import Record
from hpilot.definitions.unfolding import elements
from hpilot.logic.budget import TooLarge
from hpilot.logic.build import Rewriter, all_equal, build, equal, substitute
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.problem import Problem
from hpilot.logic.stores import as_stores, nested_array
from hpilot.logic.structure import Case, Definition, Structure, parameters_for
from hpilot.logic.terms import TRUE, Symbol, Term, constant, make
from hpilot.logic.values import Element, Sort
from hpilot.logic.walk import applications, subterms, symbols_of
from hpilot.models.counterexample import Counterexample
from hpilot.models.model import Model


def model_of(problem: Problem, valuation: Valuation) -> Structure:
    """The definitions as they were guessed, and the values that were found for the rest."""
    theory, exact = valuation.theory, valuation.exact()
    meaning = theory.interpretation
    structure = _with_universes(valuation)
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
        structure.definitions[symbol] = _by_cases(symbol, parameters, lowered(body))
        pending += symbols_of(structure.definitions[symbol].parts())
    return structure


def _as_function(term: Term, functions: Mapping[Symbol, Symbol]) -> Term:
    """The problem has some arrays as functions of their indices."""
    if term.op != "app" or term.data not in functions:
        return term
    indices = parameters_for(functions[term.data])[len(term.args) :]
    return nested_array(indices, functions[term.data](*term.args, *indices))


def _with_universes(valuation: Valuation) -> Structure:
    structure = Structure()
    for sort in sorts_within(valuation.theory.sorts):
        if sort.uninterpreted:
            structure.universes[sort] = [e.data for e in elements(sort, valuation.scope.elements)]
    return structure


def _by_cases(symbol: Symbol, parameters: Sequence[Term], body: Term) -> Definition:
    cases = []
    while body.op == "ite":
        cases.append((body.args[0], body.args[1]))
        body = body.args[2]
    return Definition(symbol, parameters, {}, cases, body)


def counterexample_of(problem: Problem, find: Find) -> Counterexample:
    valuation, theory = find.valuation, find.valuation.theory
    structure = _Abstraction(valuation).structure(problem)
    known = [symbol for symbol in problem.symbols if structure.definitions[symbol].parts()]
    smtlib = Model(problem.replaced(symbols=tuple(known), assertions=()), structure).smtlib
    confirmed = {statement.place for statement in theory.query.statements}
    confirmed -= {theory.places[number] for number in find.unconfirmed}
    lines = (a.origin.line for n, a in enumerate(problem.assertions) if n not in confirmed)
    unchecked = [] if find.is_model else sorted(set(lines))
    return Counterexample(dict(_readable(valuation)), smtlib, unchecked, structure)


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


class _Abstraction:
    """A structure over the problem's own sorts, as a solver would give it.

    Each value of a sort with a guessed meaning becomes an element. Functions are known on those
    only, and the symbols of a verifier's encoding not at all.
    """

    def __init__(self, valuation: Valuation) -> None:
        self._theory = valuation.theory
        self._meaning = valuation.theory.interpretation
        self._exact = valuation.exact()
        self._display = Display(self._meaning, self._exact)
        self._structure = _with_universes(valuation)
        self._carriers = set(map(self._meaning.sort, self._meaning.shapes))
        self._elements: dict[Sort, dict[str, tuple[Term, Term]]] = {}

    def structure(self, problem: Problem) -> Structure:
        theory, structure = self._theory, self._structure
        hypotheses = [theory.formulas[number] for number in theory.hypotheses]
        self._calls = applications(hypotheses)
        wanted = {*symbols_of(hypotheses)}
        for shape in self._meaning.shapes.values():
            wanted.update(
                map(self._meaning.symbol, shape.observers if isinstance(shape, Record) else ())
            )
        own = theory.query.own
        for symbol in sorted(problem.symbols, key=lambda symbol: bool(symbol.domain)):
            structure.definitions[symbol] = Definition(symbol, parameters_for(symbol), {})
            if symbol in own and (
                not own[symbol].domain or self._meaning.symbol(own[symbol]) in wanted
            ):
                with suppress(TooLarge, LookupError):
                    structure.definitions[symbol] = self._definition(symbol, own[symbol])
        for sort, known in self._elements.items():
            structure.universes[sort] = [element.data for element, _ in known.values()]
        return structure

    def _definition(self, symbol: Symbol, restored: Symbol) -> Definition:
        parameters = parameters_for(symbol)
        retyped = self._meaning.symbol(restored)
        abstract = [p for p in parameters if self._meaning.sort(p.sort) != p.sort]
        is_recursive = any(
            rule.group
            for rule in filter(
                None, map(self._theory.definitions.rule, self._theory.definitions.reach([retyped]))
            )
        )
        if not abstract and not (is_recursive and parameters):
            with suppress(LookupError):
                return _by_cases(symbol, parameters, self._value(retyped, parameters, symbol.sort))
        cases: list[Case] = []
        if len(abstract) == 1 and not is_recursive:
            with suppress(LookupError):
                for element, value in list(self._elements.get(abstract[0].sort, {}).values()):
                    args = [value if p is abstract[0] else p for p in parameters]
                    cases.append(
                        (equal(abstract[0], element), self._value(retyped, args, symbol.sort))
                    )
                return Definition(symbol, parameters, {}, cases)
        for call in (call for call in self._calls if call.data is retyped and restored is symbol):
            args = list(map(self._exact, call.args))
            point = list(map(self._abstract, args, symbol.domain))
            cases.append((all_equal(parameters, point), self._value(retyped, args, symbol.sort)))
        return Definition(symbol, parameters, {}, cases)

    def _value(self, symbol: Symbol, args: Sequence[Term], sort: Sort) -> Term:
        return self._abstract(self._exact(self._meaning.inlined(applied(symbol, args))), sort)

    def _abstract(self, value: Term, sort: Sort) -> Term:
        """Raises LookupError for a value that cannot be written with the problem's sorts."""
        if value.sort == sort:
            finished = self._exact.finished(value)
            parts = list(subterms([finished]))
            sorts = sorts_within(part.sort for part in parts)
            if symbols_of([finished]) or not self._carriers.isdisjoint(sorts):
                raise LookupError
            return as_stores(finished)
        if value.op == "ite":
            parts = [self._abstract(value.args[0], value.args[0].sort)]
            return build("ite", (*parts, *(self._abstract(a, sort) for a in value.args[1:])))
        if not sort.uninterpreted or value.op != "construct" or value.free:
            raise LookupError
        known = self._elements.setdefault(sort, {})
        element = constant(Element(sort, len(known)), sort)
        return known.setdefault(
            repr(_identity(value)) + self._display.text(value), (element, value)
        )[0]


def _identity(value: Term) -> list[object]:
    """What tells two values apart that are displayed alike."""
    return [part.data for part in value.args if part.op == "value"]
