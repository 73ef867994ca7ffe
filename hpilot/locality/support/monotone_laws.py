"""Reads the clauses that say a function is monotone, and merges them into one law."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from hpilot.locality.fragment import Misfit
from hpilot.locality.support.shapes import as_order, literal_key, mentions, two_points
from hpilot.logic.build import at_most, conjoin, disjoin, equal, negate, substitute
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.problem import Clause, origins_of
from hpilot.logic.terms import Symbol, Term, variable

RISING, FIXED, FALLING = 1, 0, -1

Guards = dict[object, Term]  # by `literal_key`, over the function's parameters


class Law(NamedTuple):
    """`clause` says f(low) <= f(high), given the guards at both points. `point` are the
    parameters over which the guards are written."""

    clause: Clause
    point: Sequence[Term]
    low: Sequence[Term]
    high: Sequence[Term]
    directions: list[int]
    guards: Guards
    high_guards: Guards

    def precedes(self, low: Sequence[Term], high: Sequence[Term]) -> list[Term]:
        return [
            equal(x, y) if way == FIXED else at_most(x, y) if way == RISING else at_most(y, x)
            for x, y, way in zip(low, high, self.directions, strict=True)
        ]

    def comparable(self, other: Sequence[Term], way: int = RISING) -> list[Term]:
        """That `other` lies above the parameters, or below them, and both are admitted."""
        guards = list(self.guards.values())
        order = self.precedes(*(self.point, other)[::way])
        return [*guards, *(self.moved(guard, other) for guard in guards), *order]

    def moved(self, term: Term, other: Sequence[Term]) -> Term:
        return substitute(term, dict(zip(self.point, other, strict=True)))

    def second_point(self) -> list[Term]:
        return [variable(f"{x.data}'", x.sort) for x in self.point]

    def rises(self, term: Linear) -> bool:
        """Whether the term is plainly monotone as the function is."""
        moving = {x: way for x, way in zip(self.point, self.directions, strict=True) if way}
        return all(
            weight * moving[atom] > 0 if atom in moving else atom.free.isdisjoint(moving)
            for atom, weight in term.atoms.items()
        )

    def persists(self, guard: Term, way: int) -> bool:
        """Whether a guard that holds at a point plainly holds above it, or below it."""
        comparison = Comparison.of(guard)
        if comparison is None or comparison.relation not in ("<=", "<"):
            return self.rises(Linear({guard: 1}))
        return self.rises(comparison.left.times(-way))


def law_of(clauses: Sequence[Clause], function: Symbol, point: Sequence[Term]) -> Law:
    laws = [_read(clause, function, point) for clause in clauses]
    joined = _with_one_disjunctive_guard(laws)
    if joined is None:
        laws = list(map(_with_one_guard, laws))
        if len(laws) == 1:
            return laws[0]
        joined = _merged(laws)
    low, high = joined.point, joined.second_point()
    literals = [*map(negate, joined.comparable(high)), at_most(function(*low), function(*high))]
    merged = Clause(literals, origins_of(clauses), "their merged form")
    return joined._replace(clause=merged, low=low, high=high)


def _read(clause: Clause, function: Symbol, point: Sequence[Term]) -> Law:
    patterns = two_points(clause, function)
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
        raise Misfit(clause, "it permutes the arguments")
    premises = [negate(literal) for literal in clause.literals if literal is not about[0]]
    directions, guards = _directions(clause, premises, low, high)
    if not all(guard.free <= set(low) or guard.free <= set(high) for guard in guards):
        why = "a guard relates the two points, so the order is not the usual one"
        raise Misfit(clause, why, "guard each point by itself", nearness=3)

    def guards_at(end: Sequence[Term]) -> Guards:
        mapping = dict(zip(end, point, strict=True))
        own = [substitute(guard, mapping) for guard in guards if guard.free <= set(end)]
        return {literal_key(guard): guard for guard in own}

    # A shared variable gets a twin, since a fixed argument matches any term that equals it.
    twins = {y: variable(f"{y.data}'", y.sort) for y in high if y in low}
    other = [twins.get(y, y) for y in high]
    premises = [*itertools.starmap(equal, twins.items()), *premises]
    unshared = clause.with_literals(
        [*map(negate, premises), at_most(function(*low), function(*other))]
    )
    return Law(unshared, point, low, other, directions, guards_at(low), guards_at(high))


def _directions(
    clause: Clause, premises: list[Term], low: Sequence[Term], high: Sequence[Term]
) -> tuple[list[int], list[Term]]:
    """How each argument moves, and the premises that are left as guards."""
    pairs = list(zip(low, high, strict=True))
    ways: list[set[int]] = [{FIXED} if x is y else set() for x, y in pairs]
    guards, strict = [], False
    for premise in premises:
        order = as_order(premise)
        if order is None or {(order.low, order.high), (order.high, order.low)}.isdisjoint(pairs):
            guards.append(premise)
            continue
        rising = (order.low, order.high) in pairs
        position = low.index(order.low if rising else order.high)
        ways[position].add(FIXED if order.relation == "=" else RISING if rising else FALLING)
        strict |= order.relation == "<"
    if not all(ways):
        raise Misfit(clause, "no premise orders one pair of its arguments")
    directions = [min(way) if len(way) == 1 else FIXED for way in ways]
    # `x < y` for `x <= y` loses nothing only where that is the one pair to move.
    if strict and (sum(map(abs, directions)) != 1 or any(len(way) > 1 for way in ways)):
        why = "it orders several arguments, and one strictly"
        raise Misfit(clause, why, "write `<=` in each premise", nearness=2)
    return directions, guards


def _with_one_guard(law: Law) -> Law:
    """In `l <= i, i <= j` the guard on i holds for j too."""
    low = law.guards | {k: g for k, g in law.high_guards.items() if law.persists(g, FALLING)}
    high = law.high_guards | {k: g for k, g in law.guards.items() if law.persists(g, RISING)}
    if low.keys() != high.keys():
        why = "its two points have different guards"
        raise Misfit(law.clause, why, "put the same guard on both", nearness=3)
    return law._replace(guards=low, high_guards=low)


def _with_one_disjunctive_guard(laws: list[Law]) -> Law | None:
    """The clausifier turns the guard `p or q` into a clause for each pair of disjuncts."""
    disjuncts = {frozenset(law.guards): conjoin(law.guards.values()) for law in laws}
    pairs = {(frozenset(law.guards), frozenset(law.high_guards)) for law in laws}
    is_product = len(disjuncts) > 1 and pairs == set(itertools.product(disjuncts, repeat=2))
    if not is_product or any(law.directions != laws[0].directions for law in laws):
        return None
    guard = disjoin(disjuncts.values())
    return laws[0]._replace(guards={guard: guard}, high_guards={guard: guard})


def _merged(laws: list[Law]) -> Law:
    """Instances of clauses for single arguments miss the points in between, so they are merged
    into the one clause that they imply. Those points must satisfy the guards too."""
    guards = laws[0].guards
    columns = zip(*(law.directions for law in laws), strict=True)
    ways = [set(column) - {FIXED} for column in columns]
    if any(len(way) > 1 for way in ways) or any(law.guards.keys() != guards.keys() for law in laws):
        why = "its function has several monotonicity axioms that do not merge"
        raise Misfit(laws[1].clause, why, "give them one guard and one direction", nearness=2)
    if any(len(guard.free) > 1 for guard in guards.values()):
        raise Misfit(laws[1].clause, "a guard ties two arguments together", nearness=2)
    return laws[0]._replace(directions=[min(way, default=FIXED) for way in ways])
