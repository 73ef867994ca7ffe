"""Variables with few values to take: a small int range, or a sort that no function leads into.

Instantiation is then exact. What the instances still quantify is an axiom of a lower level.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.shapes import as_order
from hpilot.logic.build import negate
from hpilot.logic.linear import Comparison
from hpilot.logic.problem import Clause
from hpilot.logic.terms import BINDERS, Term, constant
from hpilot.logic.values import INT, Sort


class FiniteSort(Fragment):
    """`clauses` are all that have a term of the sort with a variable in it. The ground terms
    then form a substructure, and universal axioms hold in substructures."""

    name = "finite"

    def __init__(self, clauses: Sequence[Clause], sort: Sort) -> None:
        super().__init__(clauses, [])
        self._sort = sort
        for clause in clauses:
            for term in clause.open_terms:
                inner = term.op in BINDERS and any(v.sort == sort for v in term.data)
                if inner or (term.sort == sort and term.op != "var"):
                    why = f"it can make ever new members of the sort `{sort.name}`"
                    raise Misfit(clause, why)

    def describe(self) -> str:
        return f"finite (the sort {self._sort.name})"

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        rows = terms.cells(self._sort)
        return [
            Schema(clause, [Block([v], rows) for v in clause.variables if v.sort == self._sort])
            for clause in self.clauses
        ]


class FiniteRange(Fragment):
    name = "finite"

    def __init__(self, clause: Clause, most_instances: int) -> None:
        super().__init__([clause], [])
        self._ranges = _ranges(clause)
        size = math.prod(max(0, high - low + 1) for low, high in self._ranges.values())
        if not self._ranges or size > most_instances:
            raise Misfit(clause, "its variables are not confined to a small range")
        if not size:
            self._ranges = dict.fromkeys(self._ranges, (1, 0))

    def describe(self) -> str:
        return "finite (a range of ints)"

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        blocks = [
            Block([variable], [(constant(n, INT),) for n in range(low, high + 1)])
            for variable, (low, high) in self._ranges.items()
        ]
        return [Schema(self.clauses[0], blocks)]


def _ranges(clause: Clause) -> dict[Term, tuple[int, int]]:
    lows: dict[Term, int] = {}
    highs: dict[Term, int] = {}
    premises = [negate(literal) for literal in clause.literals]
    for guard in filter(None, map(Comparison.of, premises)):
        if guard.relation == "<=" and len(guard.left.atoms) == 1 and guard.left.integral:
            ((atom, weight),) = guard.left.atoms.items()
            limit = int(-guard.left.offset * weight)
            known = highs if weight > 0 else lows
            known[atom] = (min if weight > 0 else max)(limit, known.get(atom, limit))
    orders = list(filter(None, map(as_order, premises)))
    for _ in orders:
        for low, _relation, high in orders:
            if low in lows:
                lows.setdefault(high, lows[low])
            if high in highs:
                highs.setdefault(low, highs[high])
    return {v: (lows[v], highs[v]) for v in clause.variables if v in lows and v in highs}
