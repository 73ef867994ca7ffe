"""Writes an array over a few cells as one scalar per cell, and a cell as a bit-vector.

A formula about all sets and fields over those cells is then propositional, apart from arithmetic.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

from hpilot.finite.expansion import Expander
from hpilot.logic.build import all_equal, build, disjoin, equal, ite, substitute
from hpilot.logic.literals import array_value
from hpilot.logic.structure import Definition
from hpilot.logic.terms import Symbol, Term, constant, variable
from hpilot.logic.values import BOOL, Element, Sort, Value
from hpilot.logic.walk import subterms


class Tables(Expander):
    """Every uninterpreted sort has `size` elements. Only outermost variables may be arrays."""

    def __init__(self, size: int, definitions: Mapping[Symbol, Definition]) -> None:
        super().__init__(self.cells)
        self.size = size
        self._width = max(1, (size - 1).bit_length())
        self._definitions = definitions
        self._scalars: dict[Term, list[Term]] = {}
        self._columns: dict[Symbol, list[Symbol]] = {}

    def cells(self, sort: Sort) -> list[Term]:
        return [constant(Element(sort, number), sort) for number in range(self.size)]

    def sort(self, sort: Sort) -> str:
        return f"(_ BitVec {self._width})" if sort.uninterpreted else super().sort(sort)

    def special_value(self, value: Value, sort: Sort) -> str:
        if isinstance(value, Element):
            return f"#b{value.number:0{self._width}b}"
        return super().special_value(value, sort)

    def in_range(self, term: Term) -> Iterator[Term]:
        """Bit-vectors have spare values, which are no cells."""
        for scalar in self.scalars(term):
            if scalar.sort.uninterpreted:
                yield disjoin(equal(scalar, cell) for cell in self.cells(scalar.sort))

    def value(self, term: Term, values: Mapping[Term, Value]) -> Value:
        """That of the term, given those of its scalars."""
        return self._assembled(term.sort, (values[scalar] for scalar in self.scalars(term)))

    def _assembled(self, sort: Sort, values: Iterator[Value]) -> Value:
        if not sort.is_array:
            return next(values)
        index, entry = sort.arguments
        entries = {(cell.data,): self._assembled(entry, values) for cell in self.cells(index)}
        return array_value(sort, False if entry == BOOL else next(iter(entries.values())), entries)

    def scalars(self, root: Term) -> list[Term]:
        """The entries of an array in the order of the cells. Any other term is one scalar."""
        for term in subterms([root], skip=self._scalars):
            self._scalars[term] = self._split(term, [self._scalars[part] for part in term.args])
        return self._scalars[root]

    def _split(self, term: Term, parts: Sequence[list[Term]]) -> list[Term]:
        op = term.op
        if op == "var" and term.sort.is_array:
            return [variable(term.data, sort) for sort in self._sorts(term.sort)]
        if op == "app":
            return [column(*itertools.chain(*parts)) for column in self._columns_of(term.data)]
        if op == "=":
            return [all_equal(*parts)]
        if op == "ite":
            return [ite(parts[0][0], *pair) for pair in zip(*parts[1:], strict=True)]
        if op == "const":
            return parts[0] * self.size
        if op == "lambda":
            (index,) = term.data
            cells = self.cells(index.sort)
            return [substitute(scalar, {index: cell}) for cell in cells for scalar in parts[0]]
        if op in ("select", "store"):
            (index,), width = parts[1], len(parts[0]) // self.size
            tests = [equal(index, cell) for cell in self.cells(index.sort)]
            if op == "store":
                return [
                    ite(tests[n // width], parts[2][n % width], old)
                    for n, old in enumerate(parts[0])
                ]
            chosen = parts[0][-width:]
            for n, old in reversed(list(enumerate(parts[0][:-width]))):
                chosen[n % width] = ite(tests[n // width], old, chosen[n % width])
            return chosen
        return [build(op, tuple(part for (part,) in parts), term.data) if parts else term]

    def _sorts(self, sort: Sort) -> list[Sort]:
        return self._sorts(sort.arguments[1]) * self.size if sort.is_array else [sort]

    def _columns_of(self, symbol: Symbol) -> list[Symbol]:
        """One symbol for each scalar of the result. Those of a defined symbol are macros."""
        if symbol not in self._columns:
            domain = [sort for whole in symbol.domain for sort in self._sorts(whole)]
            columns = [Symbol(symbol.name, domain, sort) for sort in self._sorts(symbol.sort)]
            self._columns[symbol] = columns
            if (known := self._definitions.get(symbol)) is not None:
                parameters = [
                    scalar for whole in known.parameters for scalar in self.scalars(whole)
                ]
                for column, body in zip(columns, self.scalars(known.body()), strict=True):
                    self.definition(column, parameters, body)
        return self._columns[symbol]
