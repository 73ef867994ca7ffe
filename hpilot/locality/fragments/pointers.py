"""The pointer fragment (McPeak and Necula, CAV 2005; stable locality, Ihlemann et al., 2008).

Keep only the cells that ground terms name, and let a field that leads elsewhere be null. A clause
that follows such a field then holds by its `t = null`; positive equations stay true.
"""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.ground_terms import GroundTerms, Row
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Structure
from hpilot.logic.terms import Term, constant
from hpilot.logic.values import Element, Sort


class Pointer(Fragment):
    """`clauses` are all that have a term with a variable of one of the sorts."""

    name = "pointer"

    def __init__(self, clauses: Sequence[Clause], sorts: Sequence[Sort]) -> None:
        patterns = [pattern for clause in clauses for pattern in clause.patterns]
        fields = [
            p.data for p in patterns if p.sort in sorts or any(s in sorts for s in p.data.domain)
        ]
        super().__init__(clauses, list(dict.fromkeys(fields)))
        self._sorts = sorts
        self._nulls: dict[Sort, list[Term]] = {}
        self._cells: dict[Sort, list[Row]] = {}
        # Without a `t = null` anywhere, these sorts were hardly meant as pointers.
        equations = (part.args for clause in clauses for part in clause.literals if part.op == "=")
        has_null = any(
            pointer.sort in sorts and pointer.free and not null.free
            for sides in equations
            for pointer, null in (sides, sides[::-1])
        )
        self._nearness = 2 if has_null else 0
        for clause in clauses:
            self._read(clause)

    def _read(self, clause: Clause) -> None:
        if clause.body.quantified or any(v.sort not in self._sorts for v in clause.variables):
            why = "it is about pointers, but has an inner quantifier or a variable of another sort"
            raise Misfit(clause, why, "quantify over pointers only", self._nearness)
        nested = {a for term in clause.open_terms for a in term.args}
        for term in clause.open_terms:
            # A variable or a ground term is a cell already, so nothing about it changes.
            fields = [a for a in term.args if a.sort in self._sorts and a.free and a.op != "var"]
            if term.op == "app":
                for field in fields:
                    self._find_null(clause, field)
            elif fields and (term.op != "=" or term in nested):
                why = "it has a negative equation between pointers"
                raise Misfit(clause, why, "pointer equations must be conclusions", self._nearness)

    def _find_null(self, clause: Clause, field: Term) -> None:
        equations = [part.args for part in clause.literals if part.op == "=" and field in part.args]
        here = [side for sides in equations for side in sides if not side.free]
        nulls = [null for null in self._nulls.get(field.sort, here) if null in here]
        if not nulls:
            why = "it follows a pointer without the disjunct that says that this is null"
            raise Misfit(clause, why, "use a `pointer` sort, on a `Stable` level", self._nearness)
        self._nulls[field.sort] = nulls

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        self._cells = {sort: terms.cells(sort) for sort in self._sorts}
        return [
            Schema(clause, [Block([v], self._cells[v.sort]) for v in clause.variables])
            for clause in self.clauses
        ]

    def complete(self, structure: Structure) -> None:
        cells = {s: {structure.evaluate(t) for (t,) in rows} for s, rows in self._cells.items()}
        nulls = {
            sort: structure.evaluate(self._nulls.get(sort, rows[0])[0])
            for sort, rows in self._cells.items()
        }
        structure.universes |= {sort: sorted(kept) for sort, kept in cells.items()}

        def is_dropped(value: object) -> bool:
            return isinstance(value, Element) and value not in cells.get(value.sort, (value,))

        for symbol, definition in structure.definitions.items():
            definition.table = {
                point: nulls[symbol.sort] if is_dropped(value) else value
                for point, value in definition.table.items()
                if not any(map(is_dropped, point))
            }
            if symbol.sort in nulls and symbol.domain and definition.default is not None:
                definition.default = constant(nulls[symbol.sort], symbol.sort)
        structure.forget_values()
