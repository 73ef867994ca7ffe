"""The array property fragment (Bradley, Manna and Sipma, VMCAI 2006).

Moving each index to the nearest index term below it keeps every guard true. So the instances at
the index terms suffice, and an array is constant between them.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.curves import steps
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.shapes import as_order
from hpilot.locality.support.ties import without_strictness
from hpilot.logic.budget import refuse_if_too_many
from hpilot.logic.build import negate
from hpilot.logic.linear import Comparison
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Structure
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import INT
from hpilot.logic.walk import subterms
from hpilot.preprocess.equations import split_disequations


def arrays_of(clause: Clause) -> list[Symbol]:
    return [p.data for p in clause.patterns if any(a.op == "var" for a in p.args)]


class ArrayProperty(Fragment):
    name = "array property"

    def __init__(self, clauses: Sequence[Clause], functions: Sequence[Symbol]) -> None:
        super().__init__(clauses, functions)
        self.index_terms: list[Term] = []
        self._arrays = set(functions)
        self._guard_terms: list[Term] = []
        for clause in clauses:
            self._read_indices(clause)
        self._split = [part for c in clauses for part in split_disequations(without_strictness(c))]
        for clause in self._split:
            self._read_guards(clause)

    def _read_indices(self, clause: Clause) -> None:
        if clause.body.quantified or any(v.sort != INT for v in clause.variables):
            raise Misfit(clause, "an array property has int variables, and no inner quantifier")
        for read in (pattern for pattern in clause.patterns if pattern.data in self._arrays):
            if any(index.sort != INT or (index.free and index.op != "var") for index in read.args):
                why = f"an index of `{read.data.name}` is neither a variable nor a ground int"
                raise Misfit(clause, why)
            self._guard_terms += [index for index in read.args if not index.free]

    def _read_guards(self, clause: Clause) -> None:
        guards: set[Term] = set()
        for term in clause.open_terms:
            comparison = Comparison.of(term) if term.op != "not" else None
            if comparison and all(a.op == "var" or not a.free for a in comparison.left.atoms):
                self._read_guard(clause, term)
                guards.add(term)
        outside = subterms(
            clause.literals, lambda t: t not in guards and t.data not in self._arrays
        )
        if any(term.op == "var" for term in outside):
            why = "a variable is used as a value, and not only as an index"
            raise Misfit(clause, why)

    def _read_guard(self, clause: Clause, atom: Term) -> None:
        """Inside a larger formula an atom may count either way, so both ways are read."""
        ways = [
            holds for holds in (True, False) if (negate(atom) if holds else atom) in clause.literals
        ]
        inside = any(
            atom in t.args for t in clause.open_terms if t not in clause.literals or t.op != "not"
        )
        for holds in (True, False) if inside else ways:
            guard = Comparison.of(atom, holds)
            assert guard is not None
            variables = [part for part in guard.left.atoms if part.op == "var"]
            order = as_order(atom if holds else negate(atom))
            if not variables or (order is not None and order.relation != "<"):
                continue
            limit = guard.left.solved_for(variables[0])
            if len(variables) > 1 or not limit.integral:
                why = "a guard is not of the form `i <= j`, `i <= t` or `t <= i`"
                mend = "write `i <= j` in place of `i < j`, if that holds"
                raise Misfit(clause, why, mend, nearness=0 if order is None else 1)
            shifts = (-1, 1) if guard.relation == "!=" else (0,)
            self._guard_terms += [limit.shifted(shift).term(INT) for shift in shifts]

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        reads = [index for array in self.functions for row in terms.points(array) for index in row]
        rows = terms.distinct((t,) for t in [*reads, *self._guard_terms] or [constant(0, INT)])
        self.index_terms = [index for (index,) in rows]
        refuse_if_too_many(sum(len(rows) ** len(a.domain) for a in self.functions), "array cells")
        for array in self.functions:
            points = itertools.product(self.index_terms, repeat=len(array.domain))
            terms.add(itertools.starmap(array, points))
        return [Schema(c, [Block([v], rows) for v in c.variables]) for c in self._split]

    def complete(self, structure: Structure) -> None:
        for array in self.functions:
            structure.define(steps(array, structure.definition(array).table))
