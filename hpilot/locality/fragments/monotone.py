"""Monotone functions, with guards and bounds.

Local (Sofronie-Stokkermans, CADE 2005) if the bounds leave room and are monotone themselves:
an unknown point takes the greatest of its lower bounds and the known values below it.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.monotone_laws import FALLING, FIXED, RISING, law_of
from hpilot.locality.support.neighbours import Neighbours
from hpilot.locality.support.shapes import Bound, bound_at, compares, literal_key, patterns_of
from hpilot.logic import build
from hpilot.logic.build import at_most, conjoin, disjoin
from hpilot.logic.linear import Linear
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import Value


class Monotone(Fragment):
    name = "monotone"

    def __init__(self, clauses: Sequence[Clause], function: Symbol) -> None:
        super().__init__(clauses, [function])
        self._function = function
        self._point = parameters_for(function)
        singles = [clause for clause in clauses if len(patterns_of(clause, function)) == 1]
        if len(singles) == len(clauses):
            raise Misfit(clauses[0], "it is no monotonicity axiom")
        self._law = law_of([c for c in clauses if c not in singles], function, self._point)
        self._bounds = [self._read_bound(clause) for clause in singles]
        lowers = [bound for bound in self._bounds if bound.is_lower]
        uppers = [bound for bound in self._bounds if bound.is_upper]
        for lower, upper in itertools.product(lowers, uppers):
            meaning = f"the bounds on `{function.name}` must leave room for a value"
            guards, sources = lower.guards + upper.guards, (lower.clause, upper.clause)
            self.require(guards, lower.below(upper), sources, meaning)
        self._require_monotone(lowers, RISING)
        self._require_monotone(uppers, FALLING)

    def _read_bound(self, clause: Clause) -> Bound:
        bound, name = bound_at(clause, self._function, self._point), self._function.name
        if bound is None or bound.strict:
            why = (
                f"`{name}` is monotone, and this is no bound `s(x) <= {name}(x)` of its value sort"
            )
            mend = "use `<=` and a term of the same sort"
            raise Misfit(clause, why, mend if compares(clause, self._function) else "", nearness=3)
        return bound

    def _require_monotone(self, bounds: list[Bound], way: int) -> None:
        """A lower bound at a point must be matched by one at each point above; dually for upper.
        That does not follow from the axioms: an `unsat` that assumed it would be void."""
        law = self._law
        for bound in bounds:
            extra = [guard for guard in bound.guards if literal_key(guard) not in law.guards]
            if law.rises(Linear.of(bound.term)) and all(law.persists(g, way) for g in extra):
                continue
            other = law.second_point()
            matched = disjoin(
                conjoin(
                    [
                        *(law.moved(guard, other) for guard in rival.guards),
                        at_most(*(bound.term, law.moved(rival.term, other))[::way]),
                    ]
                )
                for rival in bounds
            )
            meaning = f"a bound on the monotone `{self._function.name}` must be monotone too"
            premises = bound.guards + law.comparable(other, way)
            self.require(premises, matched, [bound.clause], meaning, implied=False)

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        rows, law = terms.points(self._function), self._law
        shortcut = None
        if len(law.low) == 1 and law.directions != [FIXED]:
            slope = constant(law.directions[0], self._function.sort)
            guard = conjoin(law.guards.values())
            shortcut = Neighbours(self._function, rows, self._point[0], guard, slope)
        pairs = Schema(law.clause, [Block(law.low, rows), Block(law.high, rows)], shortcut)
        return [pairs, *(Schema(b.clause, [Block(self._point, rows)]) for b in self._bounds)]

    def complete(self, structure: Structure) -> None:
        function, law = self._function, self._law
        guard = conjoin(law.guards.values())
        inside: dict[tuple[Value, ...], Value] = {}
        outside: dict[tuple[Value, ...], Value] = {}
        for point, value in structure.definition(function).table.items():
            admitted = structure.evaluate(guard, dict(zip(self._point, point, strict=True)))
            (inside if admitted else outside)[point] = value
        floor = constant(min(inside.values(), default=0), function.sort)
        default = self._clamped(floor, upper=True)
        cases = []
        for point, value in self._steps(inside):
            if value != floor.data or default is not floor:
                known = list(map(constant, point, function.domain))
                condition = conjoin([guard, *law.precedes(known, self._point)])
                cases.append((condition, self._clamped(constant(value, function.sort), False)))
        default = self._clamped(default, upper=False)
        structure.define(Definition(function, self._point, outside, cases, default))

    def _steps(
        self, table: dict[tuple[Value, ...], Value]
    ) -> list[tuple[tuple[Value, ...], Value]]:
        """The known points from the greatest value down; of a flat stretch only its start."""
        if self._law.directions in ([RISING], [FALLING]):
            order = sorted(table, reverse=self._law.directions[0] == RISING)
            table = {point: value for value, point in {table[p]: p for p in order}.items()}
        return sorted(table.items(), key=lambda entry: entry[1], reverse=True)

    def _clamped(self, value: Term, upper: bool) -> Term:
        for bound in self._bounds:
            if bound.is_upper if upper else bound.is_lower:
                tighter = (build.lesser_of if upper else build.greater_of)(value, bound.term)
                value = build.ite(conjoin(bound.guards), tighter, value)
        return value
