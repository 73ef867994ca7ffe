"""The instances that lazy solving starts with: those at points that the query relates."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

from hpilot.locality.support.ground_terms import Row
from hpilot.logic.budget import checkpoint
from hpilot.logic.terms import Term
from hpilot.logic.walk import applications, subterms

_MOST_RELATED = 4
_MOST_USES_OF_A_LINK = 4
_LONGEST_CHAIN = 100


class Relations:
    """Which terms the facts speak of together. Most proofs need only the instances there."""

    def __init__(self, facts: Sequence[Term]) -> None:
        self._terms = [applications([fact]) for fact in facts]
        self._equations = {n for n, fact in enumerate(facts) if fact.op == "="}
        self._uses: dict[Term, list[int]] = {}
        for number, terms in enumerate(self._terms):
            for term in terms:
                self._uses.setdefault(term, []).append(number)

    def pairs(self, rows: Sequence[Row]) -> Iterable[tuple[int, ...]]:
        rows_with = self._rows_with(rows)
        related: dict[tuple[int, ...], None] = {}
        near = self._facts_with(rows_with)
        for group in itertools.chain(([n] for n in near), self._chains(near, rows_with)):
            checkpoint()
            found = [rows_with.get(term, ()) for number in group for term in self._terms[number]]
            if all(len(some) <= _MOST_RELATED for some in found):
                touched = dict.fromkeys(itertools.chain(*found))
                if len(touched) <= _MOST_RELATED:
                    related |= dict.fromkeys(itertools.permutations(touched, 2))
        return related

    def _facts_with(self, terms: Iterable[Term]) -> list[int]:
        return sorted({number for term in terms for number in self._uses.get(term, ())})

    def _rows_with(self, rows: Sequence[Row]) -> dict[Term, list[int]]:
        """The rows that each term stands for. After `d = f(a)`, d stands for a's row."""
        rows_with: dict[Term, list[int]] = {}
        for number, row in enumerate(rows):
            for term in subterms(row, lambda term: term.op != "app"):
                if term.op == "app":
                    rows_with.setdefault(term, []).append(number)
        for terms in (self._terms[n] for n in self._facts_with(rows_with) if n in self._equations):
            known = [term for term in terms if term in rows_with]
            names = [term for term in terms if not term.args and term not in rows_with]
            if len(known) == len(names) == 1:
                rows_with[names[0]] = rows_with[known[0]]
        return rows_with

    def _chains(self, starts: list[int], rows_with: dict[Term, list[int]]) -> Iterator[list[int]]:
        """Groups of facts joined by other constants, as `a < u` and `u < b` are."""
        seen: set[int] = set()
        for start in starts:
            if start not in seen:
                seen.add(start)
                group = [start]
                for number in itertools.islice(group, _LONGEST_CHAIN):
                    for term in self._terms[number]:
                        uses = self._uses[term]
                        if (
                            not (term.args or term in rows_with)
                            and len(uses) <= _MOST_USES_OF_A_LINK
                        ):
                            group += [other for other in uses if other not in seen]
                            seen.update(uses)
                if len(group) > 1:
                    yield group
