"""The values that an unknown symbol may have in a small scope.

A template is a definition of the symbol whose only unknowns, its leaves, are plain functions on
numbers and truth values. So a prover is never asked about arrays, datatypes or quantifiers.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hpilot.definitions.rules import Rule
from hpilot.definitions.unfolding import elements, is_made_of, simplest
from hpilot.logic.build import at_most, build, conjoin, equal, ite
from hpilot.logic.datatypes import Constructor, constructors
from hpilot.logic.structure import parameters_for
from hpilot.logic.terms import Symbol, Term, constant, make, variable
from hpilot.logic.values import BOOL, INT, Sort

_MOST_ELEMENTS = 6
_DEEPEST_KEY = 3

Table = Mapping[tuple[Term, ...], Term]


class Scope(NamedTuple):
    """Numbers run from -1 to `size` where they can, and lists are at most so long.

    fuel: how often a recursion is unfolded on arguments that are not known
    is_loose: whether an array may have different values at different indices beyond those numbers
    """

    size: int
    fuel: int
    is_loose: bool = False

    @property
    def elements(self) -> int:
        return min(self.size, _MOST_ELEMENTS)

    @property
    def far(self) -> Term:
        """The index that stands for all those outside the scope."""
        return constant(self.size + 1, INT)

    def contains(self, number: Term) -> Term:
        return between(-1, number, self.size)


def between(low: int, number: Term, high: int) -> Term:
    return conjoin([at_most(constant(low, INT), number), at_most(number, constant(high, INT))])


class Templates:
    """`leaves` tells for each whether its arguments outside the scope all count as one."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.leaves: dict[Symbol, bool] = {}

    def rule(self, symbol: Symbol, is_folded: bool, is_filler: bool) -> Rule:
        """A filler's values seldom matter, so they are simple and ignore compound arguments."""
        parameters = parameters_for(symbol)
        plain = [
            p for p in parameters if not (is_filler and (p.sort.is_array or p.sort.declaration))
        ]
        keys = [key for parameter in plain for key in self._keys(parameter, _DEEPEST_KEY)]
        depth = 0 if is_filler else self.scope.size
        return Rule(parameters, self._value(symbol.name, symbol.sort, keys, depth, is_folded))

    def value(self, name: str, sort: Sort) -> Term:
        return self._value(name, sort, [], self.scope.size, False)

    def leaf_call(self, leaf: Symbol, args: Sequence[Term]) -> Term:
        scope = self.scope
        if self.leaves[leaf] and not scope.is_loose:
            args = [ite(scope.contains(a), a, scope.far) if a.sort == INT else a for a in args]
        return leaf(*args)

    def leaf_rule(self, leaf: Symbol, table: Table) -> Rule:
        """A function that has the table's values."""
        parameters = parameters_for(leaf)
        return Rule(parameters, self._lookup(parameters, table, leaf.sort))

    def _lookup(self, parameters: Sequence[Term], table: Table, sort: Sort) -> Term:
        if not (parameters and table):
            return table.get((), simplest(sort))
        rows: dict[Term, dict[tuple[Term, ...], Term]] = {}
        for (first, *rest), value in table.items():
            rows.setdefault(first, {})[tuple(rest)] = value
        # Elsewhere it repeats a value that was found, which is likeliest to satisfy the axioms.
        usual = self.scope.far if self.scope.far in rows else next(iter(rows))
        result = self._lookup(parameters[1:], rows.pop(usual), sort)
        values = {first: self._lookup(parameters[1:], row, sort) for first, row in rows.items()}
        for first, value in reversed([item for item in values.items() if item[1] is not result]):
            result = ite(equal(parameters[0], first), value, result)
        return result

    def _value(self, name: str, sort: Sort, keys: list[Term], depth: int, is_folded: bool) -> Term:
        if sort.is_array:
            indices = tuple(variable("i", index) for index in sort.arguments[:-1])
            more = [key for index in indices for key in self._keys(index, _DEEPEST_KEY)]
            cell = self._value(name, sort.arguments[-1], keys + more, min(depth, 3), True)
            return build("lambda", (cell,), indices)
        if sort.uninterpreted:
            choices = elements(sort, self.scope.elements)
        elif sort.declaration:
            choices = self._constructed(name, sort, keys, depth, is_folded)
        else:
            leaf = Symbol(name, [key.sort for key in keys], sort, hidden=True)
            self.leaves[leaf] = is_folded
            return make("app", tuple(keys), leaf)
        result = choices[0]
        for choice in choices[1:]:
            result = ite(self._value(name, BOOL, keys, 0, is_folded), choice, result)
        return result

    def _constructed(
        self, name: str, sort: Sort, keys: list[Term], depth: int, is_folded: bool
    ) -> list[Term]:
        """A value for each constructor, the simplest first. They share their fields."""
        first = simplest(sort).data
        cases = [first, *(c for c in constructors(sort) if c != first and (depth or not _width(c)))]
        widest = max(map(_width, cases))
        below = max(0, depth - 1 if widest < 2 else min(depth - 1, 2 + (self.scope.size > 4)))
        shared: dict[tuple[Sort, int], Term] = {}
        choices = []
        for constructor in cases:
            taken: Counter[Sort] = Counter()
            fields = []
            for field in constructor.fields:
                slot = field.sort, taken[field.sort]
                taken[field.sort] += 1
                if slot not in shared:
                    inner = below if is_made_of(field.sort, sort) else depth
                    inner = min(inner, 2) if widest and field.sort != sort else inner
                    shared[slot] = self._value(name, field.sort, keys, inner, is_folded)
                fields.append(shared[slot])
            choices.append(make("construct", tuple(fields), constructor))
        return choices

    def _keys(self, term: Term, depth: int) -> list[Term]:
        """Numbers and truth values that tell the small values of the term's sort apart."""
        sort = term.sort
        if sort.uninterpreted:
            key = constant(0, INT)
            for number, element in list(enumerate(elements(sort, self.scope.elements)))[1:]:
                key = ite(equal(term, element), constant(number, INT), key)
            return [key]
        if sort.is_array:
            indices = [constant(number, INT) for number in range(min(self.scope.size, 4))]
            if sort.arguments[:-1] != (INT,):
                is_listed = sort.arguments[0].uninterpreted and len(sort.arguments) == 2
                indices = elements(sort.arguments[0], self.scope.elements) if is_listed else []
            return [
                key for i in indices for key in self._keys(make("select", (term, i)), depth - 1)
            ]
        if not sort.declaration:
            return [term]
        keys = []
        for constructor in constructors(sort):
            test = build("is", (term,), constructor)
            keys += [test] if constructor.number else []
            for field in constructor.fields if depth > 0 else ():
                parts = self._keys(
                    make("field", (term,), field), depth - max(1, _width(constructor))
                )
                keys += [ite(test, part, simplest(part.sort)) for part in parts]
        return keys


@functools.lru_cache(maxsize=1024)
def _width(constructor: Constructor) -> int:
    """How many of its fields may hold a value of its own sort."""
    return sum(is_made_of(field.sort, constructor.sort) for field in constructor.fields)
