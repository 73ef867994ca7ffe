"""Reads uninterpreted sorts as other sorts, so that a model can make them infinite."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hpilot.logic.datatypes import Constructor, Datatype, sorts_within
from hpilot.logic.terms import BINDERS, Symbol, Term, constant, make, variable
from hpilot.logic.values import Sort
from hpilot.logic.walk import subterms


class Carriers:
    """Retypes sorts, symbols and terms. What is retyped already stays as it is.

    A model of the retyped formulas is a model of the formulas. A carrier must not be made of the
    sort that it stands for, not even by way of other carriers.
    """

    def __init__(self, given: Mapping[Sort, Sort] | None = None) -> None:
        self.given = dict(given or {})
        self._sorts: dict[Sort, Sort] = {}
        self._datatypes: dict[Datatype, Datatype] = {}
        self._symbols: dict[Symbol, Symbol] = {}
        self._variables: dict[Term, Term] = {}
        self._terms: dict[Term, Term] = {}

    def __bool__(self) -> bool:
        return bool(self.given)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_terms": {}}

    def sort(self, sort: Sort) -> Sort:
        if sort in self.given:
            return self.sort(self.given[sort])
        if not self.given or sort.uninterpreted:
            return sort
        if sort not in self._sorts:
            arguments = tuple(self.sort(a) if isinstance(a, Sort) else a for a in sort.arguments)
            declaration = sort.declaration and self._datatype(sort.declaration)
            self._sorts[sort] = sort._replace(arguments=arguments, declaration=declaration)
        return self._sorts[sort]

    def _datatype(self, old: Datatype) -> Datatype:
        if old not in self._datatypes:
            if self.given.keys().isdisjoint(sorts_within([old.sort(*old.parameters)])):
                return self._datatypes.setdefault(old, old)
            new = self._datatypes[old] = Datatype(old.name, old.parameters)
            new.cases = [
                (name, [(field, self.sort(sort)) for field, sort in fields])
                for name, fields in old.cases
            ]
        return self._datatypes[old]

    def symbol(self, old: Symbol) -> Symbol:
        if not self.given:
            return old
        if old not in self._symbols:
            domain, sort = tuple(map(self.sort, old.domain)), self.sort(old.sort)
            is_same = (domain, sort) == (old.domain, old.sort)
            new = Symbol(old.name, domain, sort, old.level, old.hidden, old.stands_for)
            self._symbols[old] = old if is_same else new
        return self._symbols[old]

    def __call__(self, root: Term) -> Term:
        if not self.given:
            return root
        done = self._terms
        for term in subterms([root], skip=done):
            if term.op == "var":
                done[term] = self._variable(term)
            elif term.op == "value":
                done[term] = constant(term.data, self.sort(term.sort))
            else:
                done[term] = make(term.op, tuple([done[a] for a in term.args]), self._data(term))
        return done[root]

    def _variable(self, old: Term) -> Term:
        sort = self.sort(old.sort)
        return (
            old if sort == old.sort else self._variables.setdefault(old, variable(old.data, sort))
        )

    def _data(self, term: Term) -> Any:
        op, data = term.op, term.data
        if op == "app":
            return self.symbol(data)
        if op in BINDERS:
            return tuple(map(self._variable, data))
        if op == "field":
            constructor = Constructor(self.sort(data.constructor.sort), data.constructor.number)
            return constructor.fields[data.position]
        if op in ("construct", "is", "theory"):
            return data._replace(sort=self.sort(data.sort))
        return self.sort(data) if op == "const" else data
