"""Monotone functions, with guards and bounds.

Local (Sofronie-Stokkermans, CADE 2005) if the bounds leave room and are monotone themselves:
an unknown point takes the greatest of its lower bounds and the known values below it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.ground_terms import GroundTerms
from hpilot.locality.neighbours import Neighbours
from hpilot.locality.shapes import (
    Bound,
    as_bound,
    as_order,
    has_distinct_variables,
    literal_key,
    mentions,
    patterns_of,
    two_points,
)
from hpilot.logic import build
from hpilot.logic.build import at_most, conjoin, negate, substitute
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.problem import Clause, origins_of
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, Term, constant, copy_of
from hpilot.logic.values import Value

RISING, FIXED, FALLING = 1, 0, -1


class _Law(NamedTuple):
    """`clause` says f(low) <= f(high) wherever the guards, over the parameters, hold at both."""

    clause: Clause
    low: Sequence[Term]
    high: Sequence[Term]
    directions: list[int]
    guards: dict[object, Term]


def _precedes(low: Sequence[Term], high: Sequence[Term], directions: Sequence[int]) -> list[Term]:
    return [
        build.equal(x, y) if way == FIXED else at_most(x, y) if way == RISING else at_most(y, x)
        for x, y, way in zip(low, high, directions, strict=True)
    ]


class Monotone(Fragment):
    name = "monotone"

    def __init__(self, clauses: Sequence[Clause], function: Symbol) -> None:
        super().__init__(clauses, [function])
        self._function = function
        self._point = parameters_for(function)
        singles = [clause for clause in clauses if len(patterns_of(clause, function)) == 1]
        laws = [self._read_law(clause) for clause in clauses if clause not in singles]
        if not laws:
            raise Misfit(clauses[0], "it is no monotonicity axiom")
        self._law = laws[0] if len(laws) == 1 else self._merged(laws)
        self._bounds = [self._read_bound(clause) for clause in singles]
        self._require_fitting_bounds()

    def _read_law(self, clause: Clause) -> _Law:
        patterns = two_points(clause, self._function)
        about = [literal for literal in clause.literals if mentions(literal, *patterns)]
        comparison = Comparison.of(about[0]) if len(about) == 1 else None
        weights = comparison.left.atoms if comparison else {}
        if (
            comparison is None
            or (comparison.relation, comparison.left.offset) != ("<=", 0)
            or weights.keys() != set(patterns)
            or sorted(weights.values()) != [-1, 1]
        ):
            raise Misfit(clause, "its conclusion is not `f(x) <= f(y)`")
        high, low = (pattern.args for pattern in sorted(patterns, key=weights.__getitem__))
        if any(x in high and x is not y for x, y in zip(low, high, strict=True)):
            raise Misfit(clause, "it permutes the arguments", nearness=1)
        premises = [negate(literal) for literal in clause.literals if literal is not about[0]]
        directions, guards = self._directions(clause, premises, low, high)
        # A shared variable gets a twin, since a fixed argument matches any term that equals it.
        twins = {y: copy_of(y) for x, y in zip(low, high, strict=True) if x is y}
        high = tuple(twins.get(y, y) for y in high)
        conclusion = at_most(self._function(*low), self._function(*high))
        literals = [*(negate(build.equal(*pair)) for pair in twins.items()), *map(negate, premises)]
        unshared = clause.with_literals([*literals, conclusion])
        return _Law(
            unshared, low, high, directions, self._guards(clause, guards, low, high, directions)
        )

    def _directions(
        self, clause: Clause, premises: list[Term], low: Sequence[Term], high: Sequence[Term]
    ) -> tuple[list[int], list[Term]]:
        ways: list[set[int]] = [
            {FIXED} if x is y else set() for x, y in zip(low, high, strict=True)
        ]
        pairs = list(zip(low, high, strict=True))
        guards, strict = [], False
        for premise in premises:
            order = as_order(premise)
            if order is None or {(order.low, order.high), (order.high, order.low)}.isdisjoint(
                pairs
            ):
                guards.append(premise)
                continue
            rising = (order.low, order.high) in pairs
            position = low.index(order.low if rising else order.high)
            ways[position].add(FIXED if order.relation == "=" else RISING if rising else FALLING)
            strict |= order.relation == "<"
        if not all(ways):
            raise Misfit(clause, "no premise orders one pair of its arguments", nearness=1)
        directions = [min(way) if len(way) == 1 else FIXED for way in ways]
        # `x < y` for `x <= y` loses nothing only where that is the one pair to move.
        if strict and (sum(map(abs, directions)) != 1 or any(len(way) > 1 for way in ways)):
            why = "it orders several arguments, and one strictly"
            raise Misfit(clause, why, "write `<=` in each premise", nearness=2)
        return directions, guards

    def _guards(
        self,
        clause: Clause,
        guards: list[Term],
        low: Sequence[Term],
        high: Sequence[Term],
        directions: list[int],
    ) -> dict[object, Term]:
        """One formula p, such that the guards amount to p(low) and p(high)."""
        at_low: dict[object, Term] = {}
        at_high: dict[object, Term] = {}
        fixed = {x for x, way in zip(low, directions, strict=True) if way == FIXED}
        for guard in guards:
            if not (guard.free <= set(low) or guard.free <= set(high)):
                why = "a guard relates the two points, so the order is not the usual one"
                raise Misfit(clause, why, "guard each point by itself", nearness=3)
            is_low = guard.free <= set(low)
            moved = substitute(guard, dict(zip(low if is_low else high, self._point, strict=True)))
            (at_low if is_low else at_high)[literal_key(moved)] = moved
            # In `l <= i, i <= j` the guard on i holds for j too.
            if guard.free <= fixed or self._persists(moved, directions, 1 if is_low else -1):
                (at_high if is_low else at_low)[literal_key(moved)] = moved
        if at_low.keys() != at_high.keys():
            why = "its two points have different guards"
            raise Misfit(clause, why, "put the same guard on both", nearness=3)
        return at_low

    def _persists(self, guard: Term, directions: Sequence[int], way: int) -> bool:
        comparison = Comparison.of(guard)
        if comparison is None or comparison.relation not in ("<=", "<"):
            return False
        return self._is_monotone(comparison.left.times(-way), directions)

    def _is_monotone(self, term: Linear, directions: Sequence[int]) -> bool:
        moving = {x: way for x, way in zip(self._point, directions, strict=True) if way != FIXED}
        return all(
            weight * moving[atom] > 0 if atom in moving else atom.free.isdisjoint(moving)
            for atom, weight in term.atoms.items()
        )

    def _merged(self, laws: list[_Law]) -> _Law:
        """Instances of clauses for single arguments miss the points in between, so they are
        merged into the one clause that they imply. Those points must satisfy the guards."""
        guards = laws[0].guards
        ways = [
            set(column) - {FIXED} for column in zip(*(law.directions for law in laws), strict=True)
        ]
        is_box = all(len(guard.free) <= 1 for guard in guards.values())
        if any(len(way) > 1 for way in ways) or any(
            law.guards.keys() != guards.keys() for law in laws
        ):
            why = f"`{self._function.name}` has several monotonicity axioms that do not merge"
            raise Misfit(laws[1].clause, why, "give them one guard and one direction", nearness=2)
        if not is_box:
            raise Misfit(laws[1].clause, "a guard ties two arguments together", nearness=2)
        low, high = self._point, [copy_of(x) for x in self._point]
        directions = [way.pop() if way else FIXED for way in ways]
        premises = self._comparable(high, directions, list(guards.values()))
        conclusion = at_most(self._function(*low), self._function(*high))
        origins = origins_of(law.clause for law in laws)
        clause = Clause([*map(negate, premises), conclusion], origins, "their merged form")
        return _Law(clause, low, high, directions, guards)

    def _comparable(
        self, high: Sequence[Term], directions: list[int], guards: list[Term]
    ) -> list[Term]:
        moved = dict(zip(self._point, high, strict=True))
        at_high = [substitute(guard, moved) for guard in guards]
        return [*guards, *at_high, *_precedes(self._point, high, directions)]

    def _read_bound(self, clause: Clause) -> Bound:
        (pattern,) = patterns_of(clause, self._function)
        bound = None
        if has_distinct_variables(pattern) and pattern.free == clause.body.free:
            moved = clause.substituted(dict(zip(pattern.args, self._point, strict=True)))
            bound = as_bound(moved, self._function(*self._point))
        name = self._function.name
        if bound is None or bound.strict or clause.body.quantified:
            why = (
                f"`{name}` is monotone, and this is no bound `s(x) <= {name}(x)` in its value sort"
            )
            raise Misfit(clause, why, "use `<=` and a term of the same sort", nearness=3)
        if any(guard.free and literal_key(guard) not in self._law.guards for guard in bound.guards):
            why = f"`{name}` is monotone, and this bound holds on part of its domain only"
            raise Misfit(clause, why, "state the bound wherever it is monotone", nearness=3)
        return bound

    def _require_fitting_bounds(self) -> None:
        name, law = self._function.name, self._law
        for bound in self._bounds:
            for upper in self._bounds:
                if bound.is_lower and upper.is_upper:
                    meaning = f"the bounds on `{name}` must leave room for a value"
                    clauses = (bound.clause, upper.clause)
                    self.require(bound.guards + upper.guards, bound.below(upper), clauses, meaning)
            if not self._is_monotone(Linear.of(bound.term), law.directions):
                high = [copy_of(x) for x in self._point]
                premises = bound.guards + self._comparable(
                    high, law.directions, [*law.guards.values()]
                )
                later = substitute(bound.term, dict(zip(self._point, high, strict=True)))
                meaning = f"a bound on the monotone `{name}` must be monotone too"
                # It does not follow from the axioms: an `unsat` that assumed it would be void.
                self.require(premises, at_most(bound.term, later), [bound.clause], meaning, False)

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
                condition = conjoin([guard, *_precedes(known, self._point, law.directions)])
                cases.append((condition, self._clamped(constant(value, function.sort), False)))
        default = self._clamped(default, upper=False)
        structure.define(Definition(function, self._point, outside, cases, default))

    def _steps(
        self, table: dict[tuple[Value, ...], Value]
    ) -> list[tuple[tuple[Value, ...], Value]]:
        """The known points from the greatest value down; of a flat stretch only its start."""
        if len(self._point) == 1:
            order = sorted(table, reverse=self._law.directions[0] == RISING)
            if self._law.directions[0] != FIXED:
                table = {point: value for value, point in {table[p]: p for p in order}.items()}
        return sorted(table.items(), key=lambda entry: entry[1], reverse=True)

    def _clamped(self, value: Term, upper: bool) -> Term:
        for bound in self._bounds:
            if bound.is_upper if upper else bound.is_lower:
                tighter = (build.lesser_of if upper else build.greater_of)(value, bound.term)
                value = build.ite(conjoin(bound.guards), tighter, value)
        return value
