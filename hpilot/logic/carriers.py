"""Reads uninterpreted sorts as other sorts, so that a model can make them infinite."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from hpilot.logic.background import Undetermined
from hpilot.logic.build import conjoin, exists, forall, implies
from hpilot.logic.datatypes import Constructor, Datatype, sorts_within
from hpilot.logic.terms import BINDERS, QUANTIFIERS, Symbol, Term, constant, make, variable
from hpilot.logic.values import Sort
from hpilot.logic.walk import subterms


class Carriers:
    """Retypes sorts, symbols and terms. What is retyped already stays as it is.

    A model of the retyped formulas is a model of the formulas. A carrier must not be made of the
    sort that it stands for, not even by way of other carriers.

    A sort in `members` is only that part of its carrier at which a predicate holds. Quantifiers are
    then relativised, and the model must satisfy `conditions` too. A sort that is made of such a
    sort needs an entry of its own, which holds just where all the parts are members.
    """

    def __init__(self, given: Mapping[Sort, Sort] | None = None) -> None:
        self.given = dict(given or {})
        self.members: dict[Sort, Symbol] = {}
        self._sorts: dict[Sort, Sort] = {}
        self._sorts_checked: set[Sort] = set()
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
            if self.members:
                self._check_restrictions(term.sort)
            if term.op == "var":
                done[term] = self._variable(term)
            elif term.op == "value":
                done[term] = constant(term.data, self.sort(term.sort))
            else:
                args = tuple([done[argument] for argument in term.args])
                if term.op in QUANTIFIERS and (guards := self.guards(term.data)):
                    is_universal = term.op == "forall"
                    args = (implies(guards, *args) if is_universal else conjoin([*guards, *args]),)
                done[term] = make(term.op, args, self._data(term))
        return done[root]

    def guards(self, terms: Iterable[Term]) -> list[Term]:
        """That the terms, once retyped, are members of their own sorts."""
        return [self.members[term.sort](self(term)) for term in terms if term.sort in self.members]

    def conditions(self, symbols: Iterable[Symbol]) -> list[Term]:
        """That no sort is empty, and that no function leads out of its sort."""
        symbols = list(symbols)
        # A constant shows that its sort is not empty, and spares a prover the search for a member.
        inhabited = {symbol.sort for symbol in symbols if not symbol.domain}
        some = [variable("x", sort) for sort in self.members if sort not in inhabited]
        found = [exists([self(x)], conjoin(self.guards([x]))) for x in some]
        for symbol in (symbol for symbol in symbols if symbol.sort in self.members):
            point = [variable("x", sort) for sort in symbol.domain]
            claim = implies(self.guards(point), *self.guards([symbol(*point)]))
            found.append(forall(map(self, point), claim))
        return found

    def _check_restrictions(self, sort: Sort) -> None:
        """Two arrays that agree on the members would be told apart by the rest of the carrier."""
        if not (sort.arguments or sort.declaration) or sort in self._sorts_checked:
            return
        within = sorts_within([sort])
        indices = [index for part in within if part.is_array for index in part.arguments[:-1]]
        if not self.members.keys().isdisjoint(indices if sort in self.members else within):
            raise Undetermined(f"the members of the sort {sort.name} are not described")
        self._sorts_checked.add(sort)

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
