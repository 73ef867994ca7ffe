"""The ground terms met so far: those of the query, the axioms and the instances above."""

from __future__ import annotations

from collections.abc import Iterable

from hpilot.logic.datatypes import sorts_within
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import Sort
from hpilot.logic.walk import is_open, subterms

Row = tuple[Term, ...]
_OF_BASE_THEORIES = ("select", "store", "const", "construct", "field", "theory")


class GroundTerms:
    """Terms that the query equates count once (Bansal et al., CAV 2015)."""

    def __init__(self) -> None:
        self.applications: list[Term] = []
        self._seen: set[Term] = set()
        self._by_symbol: dict[Symbol, list[Row]] = {}
        self._by_sort: dict[Sort, list[Term]] = {}
        self._equal_to: dict[Term, Term] = {}
        self._in_compound_sorts: dict[Sort, None] = {}

    def add(self, roots: Iterable[Term]) -> None:
        for term in subterms(roots, skip=self._seen):
            self._seen.add(term)
            if term.op == "app" and not is_open(term):
                self.applications.append(term)
                self._by_symbol.setdefault(term.data, []).append(term.args)
                self._by_sort.setdefault(term.sort, []).append(term)
            elif term.op in _OF_BASE_THEORIES and not is_open(term):
                self._by_sort.setdefault(term.sort, []).append(term)
            if (term.sort.arguments or term.sort.declaration) and not term.sort.uninterpreted:
                self._in_compound_sorts |= sorts_within([term.sort], self._in_compound_sorts)

    def is_part_of_another(self, sort: Sort) -> bool:
        """Whether some array, datatype or sequence is built from the sort. Even a ground formula
        can then depend on its size: two arrays that differ need an index to differ at."""
        return sort in self._in_compound_sorts

    def equate(self, left: Term, right: Term) -> None:
        left, right = self._representative(left), self._representative(right)
        if left is not right:
            self._equal_to[left] = right

    def points(self, *functions: Symbol) -> list[Row]:
        """The argument tuples of the functions."""
        return self.distinct(row for f in functions for row in self._by_symbol.get(f, ()))

    def of_sort(self, sort: Sort) -> list[Row]:
        return self.distinct((term,) for term in self._by_sort.get(sort, ()))

    def cells(self, sort: Sort) -> list[Row]:
        """The terms of a sort, with a fresh one if there is none: no sort is empty."""
        if sort not in self._by_sort:
            self.add([Symbol("some", (), sort, hidden=True)()])
        return self.of_sort(sort)

    def distinct(self, rows: Iterable[Row]) -> list[Row]:
        first: dict[Row, Row] = {}
        for row in rows:
            first.setdefault(tuple(map(self._representative, row)), row)
        return list(first.values())

    def _representative(self, term: Term) -> Term:
        links = self._equal_to
        while term in links:
            links[term] = links.get(links[term], links[term])
            term = links[term]
        return term
