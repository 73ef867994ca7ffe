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


class Relations:
    """Which terms the facts speak of together. Most proofs need only the instances there."""

    def __init__(self, facts: Sequence[Term]) -> None:
        self._terms = [applications([fact]) for fact in facts]
        self._equations = [n for n, fact in enumerate(facts) if fact.op == "="]
        self._uses: dict[Term, list[int]] = {}
        for number, terms in enumerate(self._terms):
            for term in terms:
                self._uses.setdefault(term, []).append(number)

    def pairs(self, rows: Sequence[Row]) -> Iterable[tuple[int, ...]]:
        rows_with = self._rows_with(rows)
        related: dict[tuple[int, ...], None] = {}
        alone = ([number] for number in range(len(self._terms)))
        for group in itertools.chain(alone, self._chains(rows_with)):
            checkpoint()
            found = [rows_with.get(term, ()) for number in group for term in self._terms[number]]
            if all(len(some) <= _MOST_RELATED for some in found):
                touched = dict.fromkeys(itertools.chain(*found))
                if len(touched) <= _MOST_RELATED:
                    related |= dict.fromkeys(itertools.permutations(touched, 2))
        return related

    def _rows_with(self, rows: Sequence[Row]) -> dict[Term, list[int]]:
        """The rows that each term stands for. After `d = f(a)`, d stands for a's row."""
        rows_with: dict[Term, list[int]] = {}
        for number, row in enumerate(rows):
            for term in subterms(row, lambda term: term.op != "app"):
                if term.op == "app":
                    rows_with.setdefault(term, []).append(number)
        for terms in (self._terms[number] for number in self._equations):
            known = [term for term in terms if term in rows_with]
            names = [term for term in terms if not term.args and term not in rows_with]
            if len(known) == len(names) == 1:
                rows_with[names[0]] = rows_with[known[0]]
        return rows_with

    def _chains(self, rows_with: dict[Term, list[int]]) -> Iterator[list[int]]:
        """Groups of facts joined by other constants, as `a < u` and `u < b` are."""
        seen: set[int] = set()
        for start in range(len(self._terms)):
            if start not in seen:
                seen.add(start)
                group = [start]
                for number in group:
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
