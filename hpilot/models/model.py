"""A model in the user's own terms."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from hpilot.logic.build import Rewriter, substitute
from hpilot.logic.cached import cached
from hpilot.logic.errors import PartialModelError
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Definition, Structure, Undetermined
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import BOOL, INT, Element, Sort, Value, exact
from hpilot.logic.walk import applications, subterms, symbols_of
from hpilot.models.readable import describe_function
from hpilot.models.smtlib import ModelPrinter
from hpilot.syntax.notation import show, show_value

_MOST_TERMS = 10_000


class Model:
    """Public: `evaluate`, `model[name]`, `total`, `values`, `smtlib` and `str(model)`.

    A value is a bool, an int, a Fraction, an exact algebraic number, or for an uninterpreted
    sort the name of an element, such as "null" or "pointer.2".
    """

    def __init__(self, problem: Problem, structure: Structure) -> None:
        self.problem = problem
        self.structure = structure
        self._symbols = {symbol.name: symbol for symbol in problem.symbols}
        self._nulls = {structure.evaluate(null): null.data.name for null in problem.nulls.values()}

    def evaluate(self, name: str, *arguments: Any) -> Any:
        """The value of a constant, or of a function or array at a point."""
        symbol = self._symbols[str(name)]
        if len(arguments) != len(symbol.domain):
            raise TypeError(f"`{name}` takes {len(symbol.domain)} arguments, not {len(arguments)}")
        try:
            value = self.structure.call(symbol, list(map(self._value, arguments, symbol.domain)))
        except Undetermined as reason:
            raise PartialModelError(str(reason)) from None
        return self.value_text(value) if isinstance(value, Element) else exact(value)

    def __getitem__(self, name: str) -> Any:
        """The value of a constant, or a function as a Python callable."""
        if self._symbols[str(name)].domain:
            return lambda *arguments: self.evaluate(name, *arguments)
        return self.evaluate(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._symbols)

    @property
    def total(self) -> bool:
        return self.structure.total

    @cached
    def values(self) -> dict[str, str]:
        """The constants and the ground terms of the input, with their values, as text."""
        constants = [symbol() for symbol in self.problem.symbols if not symbol.domain]
        nulls = self.problem.nulls.values()
        terms = [t for t in [*constants, *applications(self.problem.formulas)] if t not in nulls]
        visible = [term for term in terms[:_MOST_TERMS] if term not in self._hidden_terms]
        return {show(term): self.value_text(self.structure.evaluate(term)) for term in visible}

    @cached
    def smtlib(self) -> str:
        """A `define-fun` for each symbol, each after those that it uses."""
        return ModelPrinter(self.problem, self.structure).model(self.definitions)

    @cached
    def functions(self) -> dict[str, list[str]]:
        return {
            symbol.name: describe_function(
                self.definitions[symbol], self.structure, self.value_text
            )
            for symbol in self.problem.symbols
            if symbol.domain
        }

    def __str__(self) -> str:
        sorts = {s for symbol in self.problem.symbols for s in (*symbol.domain, symbol.sort)}
        lines = [f"{term} = {value}" for term, value in self.values.items()]
        for sort in sorted(sort for sort in sorts if sort.uninterpreted):
            members = [self.value_text(element) for element in self.structure.universe(sort)]
            more = [] if self.total else ["..."]
            lines.append(f"{show_value(Element(sort, 0))[:-2]} = {{{', '.join(members + more)}}}")
        lines += [line for text in self.functions.values() for line in text]
        if not self.total:
            lines.append("% This model is partial: a total one exists, but is not described here.")
        return "\n".join(lines)

    def value_text(self, value: Value) -> str:
        return self._nulls.get(value) or show_value(value)

    @cached
    def definitions(self) -> dict[Symbol, Definition]:
        """Those of the user's symbols, with the tool's own symbols unfolded."""
        structure = self.structure
        heads = [s(*structure.definition(s).parameters) for s in self.problem.symbols]
        unfolded: dict[Symbol, Definition] = {}

        def step(term: Term) -> Term:
            inner = unfolded.get(term.data) if term.op == "app" and term.data.hidden else None
            if inner is None or inner.default is None:
                return term
            return substitute(inner.body(), dict(zip(inner.parameters, term.args, strict=True)))

        unfold: Callable[[Term], Term] = Rewriter(step)
        for symbol in structure.in_dependency_order(heads):
            known = structure.definition(symbol)
            cases = [(unfold(condition), unfold(value)) for condition, value in known.cases]
            default = known.default and unfold(known.default)
            unfolded[symbol] = Definition(symbol, known.parameters, known.table, cases, default)
        return {symbol: found for symbol, found in unfolded.items() if not symbol.hidden}

    @cached
    def _hidden_terms(self) -> set[Term]:
        hidden: set[Term] = set()
        if any(symbol.hidden for symbol in symbols_of(self.problem.formulas)):
            for term in subterms(self.problem.formulas):
                if (term.op == "app" and term.data.hidden) or not hidden.isdisjoint(term.args):
                    hidden.add(term)
        return hidden

    def _value(self, given: Any, sort: Sort) -> Value:
        if sort.uninterpreted:
            known = {self.value_text(element): element for element in self.structure.universe(sort)}
            if given in known:
                return known[given]
        elif isinstance(given, bool) == (sort == BOOL):
            with suppress(ValueError, ZeroDivisionError):
                is_exact = isinstance(given, int | Fraction) or hasattr(given, "root_object")
                value = exact(given if is_exact else Fraction(str(given)))
                if sort != INT or isinstance(value, int):
                    return value
        raise ValueError(f"{given!r} is not a value of the sort {sort.name}")
