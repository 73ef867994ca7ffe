"""A model as SMT-LIB, under the user's names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from hpilot.backends.smt.printer import Printer
from hpilot.logic import sexpr
from hpilot.logic.build import substitute
from hpilot.logic.errors import printable
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Definition, Structure
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import Element, Sort, Value
from hpilot.models.readable import tidied
from hpilot.syntax.smtlib.theories import ARITIES, Z3_NAMES

_KEYWORDS = "as let forall exists match par lambda _ ! NUMERAL DECIMAL STRING assert push pop exit"
_BUILT_IN = frozenset((*ARITIES, *Z3_NAMES, "true", "false"))


class ModelPrinter(Printer):
    """A `.loc` name that SMT-LIB has built in, such as `and`, gets a `!` after it."""

    longest_inline = None

    def __init__(self, problem: Problem, structure: Structure) -> None:
        super().__init__()
        self._problem = problem
        self._structure = structure
        self._taken = {symbol.name for symbol in problem.symbols}
        self._variables: set[str] = set()

    def model(self, definitions: Mapping[Symbol, Definition]) -> str:
        return "\n".join(self._define(definition) for definition in definitions.values())

    def array(self, indices: Sequence[Term], body: Term) -> str:
        """Stores into a constant array where that is enough, and a lambda elsewhere."""
        if not indices:
            return self.text(body)
        index, stores, rest = indices[0], [], body
        while rest.op == "ite" and rest.args[0].op == "=" and index in rest.args[0].args:
            place = rest.args[0].args[rest.args[0].args[0] is index]
            if place.free or rest.args[1].free - {index}:
                break
            stores.append((place, substitute(rest.args[1], {index: place})))
            rest = rest.args[2]
        if index in rest.free or len(indices) > 1:
            return f"(lambda ({self.binders([index])}) {self.array(indices[1:], body)})"
        text = f"((as const {self._array_sort(indices, body.sort)}) {self.text(rest)})"
        writes = "".join(f" {self.text(place)} {self.text(v)})" for place, v in reversed(stores))
        return "(store " * len(stores) + text + writes

    def _array_sort(self, indices: Sequence[Term], element: Sort) -> str:
        opening = "".join(f"(Array {self.sort(index.sort)} " for index in indices)
        return opening + self.sort(element) + ")" * len(indices)

    def _define(self, definition: Definition) -> str:
        self._texts.clear()  # each definition names its variables anew
        self._variables.clear()
        symbol, remark = definition.symbol, ""
        definition = tidied(definition, self._structure)
        if definition.default is None:
            remark = " ; partial: right at the points that it lists"
            filler = constant(self._structure.some_value(symbol.sort), symbol.sort)
            known = (definition.parameters, definition.table, definition.cases)
            definition = Definition(symbol, *known, filler)
        own = len(symbol.domain) - self._problem.array_ranks.get(symbol, 0)
        parameters, indices = definition.parameters[:own], definition.parameters[own:]
        head = f"{self.symbol(symbol)} ({self.binders(parameters)})"
        sort = self._array_sort(indices, symbol.sort)
        return f"(define-fun {head} {sort} {self.array(indices, definition.body())}){remark}"

    def node(self, term: Term, parts: list[str]) -> str:
        rank = self._problem.array_ranks.get(term.data, 0) if term.op == "app" else 0
        if not rank:
            return super().node(term, parts)
        indices = "".join(f" {part})" for part in parts[-rank:])
        return "(select " * rank + super().node(term, parts[:-rank]) + indices

    def fresh_name(self, name: str) -> str:
        while name in self._taken or name in _BUILT_IN or name in self._variables:
            name += "!"
        self._variables.add(name)
        return _name(name)

    def sort(self, sort: Sort) -> str:
        return _name(sort.name)

    def symbol(self, symbol: Symbol) -> str:
        clashes = self._problem.has_levels and symbol.name in _BUILT_IN
        return _name(symbol.name + "!" * clashes)

    def special_value(self, value: Value, sort: Sort) -> str:
        if isinstance(value, Element):
            return f"(as {_name(f'@{sort.name}_{value.number}')} {self.sort(sort)})"
        return str(value.root_object())


def _name(name: str) -> str:
    return f"|{name}|" if name in _KEYWORDS.split() else sexpr.quoted(printable(name))
