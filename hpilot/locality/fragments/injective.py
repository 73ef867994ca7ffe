"""Injective functions, perhaps under a guard, with bounded values, or with some ruled out.

Local if the values have room for all the arguments (the pigeonhole principle, and its converse):
the unknown points then take values that no known point has.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.injections import Room, injection
from hpilot.locality.support.intervals import LEFT, RIGHT, End, Interval, interval_of
from hpilot.locality.support.neighbours import Collisions
from hpilot.locality.support.shapes import (
    Bound,
    as_order,
    bound_at,
    compares,
    literal_key,
    patterns_of,
    shared_guard,
    two_points,
)
from hpilot.logic.build import (
    all_equal,
    at_most,
    build,
    equal,
    less,
    negate,
    shifted,
    substitute,
)
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.problem import Clause, origins_of
from hpilot.logic.sizes import Size, size_of
from hpilot.logic.structure import Structure, parameters_for
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, constant
from hpilot.logic.values import INT, REAL, Element, Sort, Universes, Value


class Injective(Fragment):
    """`is_plain` tells that it has no guard and no bound."""

    name = "injective"

    def __init__(
        self,
        clauses: Sequence[Clause],
        function: Symbol,
        spoken_of_elsewhere: Callable[[Sort, Sequence[Clause]], bool],
    ) -> None:
        super().__init__(clauses, [function])
        self._function, self._point = function, parameters_for(function)
        self._laws = [clause for clause in clauses if len(patterns_of(clause, function)) > 1]
        if not self._laws:
            raise Misfit(clauses[0], "it is no injectivity axiom")
        self._guard = self._read_laws()
        self._guards = list(self._guard.args) if self._guard.op == "and" else [self._guard]
        self._range = interval_of(self._guards, self._point) if function.domain == (INT,) else None
        self._bounds = [self._read_bound(clause) for clause in clauses if clause not in self._laws]
        self._lowers = [bound for bound in self._bounds if bound.is_lower]
        self._uppers = [bound for bound in self._bounds if bound.is_upper]
        self.is_plain = self._guard is TRUE and not self._bounds
        is_free = function.sort.uninterpreted and not spoken_of_elsewhere(function.sort, clauses)
        if not (is_free or (function.domain == (function.sort,) and not self._bounds)):
            self._require_room()

    def _read_laws(self) -> Term:
        """The guard that they share."""
        positions, guarded = set(), []
        for clause in self._laws:
            one, other = two_points(clause, self._function)
            keys = {literal_key(literal): literal for literal in clause.literals}
            if not (
                keys.pop(literal_key(negate(equal(one, other))), None)
                and one.free.isdisjoint(other.free)
            ):
                raise Misfit(clause, "it is not `f(x) = f(y) --> x = y`")
            pairs = enumerate(zip(one.args, other.args, strict=True))
            position = next(
                (n for n, pair in pairs if keys.pop(literal_key(equal(*pair)), None)), None
            )
            guards = list(map(negate, keys.values()))
            if position is None:
                position, guards = 0, self._without_order(clause, guards)
            positions.add(position)
            guarded.append((guards, one.args, other.args))
        if len(positions) < len(self._point):
            raise Misfit(self._laws[0], "it makes only some of the arguments equal", nearness=2)
        guard = shared_guard(guarded, self._point)
        if guard is None or any(patterns_of(Clause([guard], ()), self._function)):
            why = "its two points have different guards"
            raise Misfit(self._laws[0], why, "put the same guard on both", nearness=3)
        return guard

    def _without_order(self, clause: Clause, premises: list[Term]) -> list[Term]:
        """The guards of `x < y --> f(x) != f(y)`, as guards of both points."""
        orders = [order for order in map(as_order, premises) if order is not None]
        if len(orders) != 1 or orders[0].relation != "<" or len(self._point) > 1:
            raise Misfit(clause, "it is not `f(x) = f(y) --> x = y`")
        (x, _, y), guards = orders[0], [premise for premise in premises if not as_order(premise)]
        interval = interval_of(guards, [x, y])
        return [*interval.contains(x), *interval.contains(y)] if interval else guards

    def _read_bound(self, clause: Clause) -> Bound:
        """A value that is ruled out is a bound with the relation `!=`."""
        f, (call,) = self._function, patterns_of(clause, self._function)
        denials = [
            p
            for p in clause.literals
            if p.op == "not" and p.args[0].op == "=" and call in p.args[0].args
        ]
        flipped = clause.with_literals(negate(p) if p in denials else p for p in clause.literals)
        bound = bound_at(flipped, f, self._point)
        if bound is None or bound.term.free or (bound.relation == "=") != bool(denials):
            why = f"`{f.name}` is injective, and this is no ground bound on its values"
            mend = "bound them by ground terms" if compares(clause, f) else ""
            raise Misfit(clause, why, mend, nearness=3)
        moved = clause.substituted(dict(zip(call.args, self._point, strict=True)))
        return bound._replace(relation="!=", clause=moved) if denials else bound

    def _require_room(self) -> None:
        """Where the values are endless, unknown points can meet all bounds, whatever the guards."""
        f, (most, least) = self._function, _sizes(self._function.domain)
        meaning = f"the values of the injective `{f.name}` must have room for its arguments"
        largest, room = _sizes([f.sort])
        for lower, upper in itertools.product(self._lowers, self._uppers):
            guards, clauses = lower.guards + upper.guards, [lower.clause, upper.clause]
            self.require(guards, lower.below(upper), clauses, meaning)
            if f.sort == REAL:
                has_two = self._guard is TRUE and least is not None and least > Size(0, 1)
                is_implied = has_two and not guards
                self.require([], less(lower.term, upper.term), self.clauses, meaning, is_implied)
        places = None
        if self._lowers and self._uppers and f.sort == INT:
            own = set(map(literal_key, self._guards))
            guards = [guard for bound in self._bounds for guard in bound.guards]
            if len(self._bounds) == 2 and own.issuperset(map(literal_key, guards)):
                places = shifted(build("-", (self._uppers[0].term, self._lowers[0].term)), 1)
        elif room is None or (room.is_finite and self._bounds):
            places = None
        elif most is not None and most <= room:
            return
        elif room.is_finite and room == largest:
            places = constant(room.number, INT)
        needed = None if places is None else self._fits_into(places, most, least)
        if needed is None:
            why = f"`{f.name}` is injective, but its values may have no room for that"
            raise Misfit(self._laws[0], why, "give it real values", nearness=3)
        self.require(*needed, self.clauses, meaning)

    def _fits_into(
        self, places: Term, most: Size | None, least: Size | None
    ) -> tuple[list[Term], Term] | None:
        """Premises, and what they must imply for the arguments to fit; if that is known."""
        if self._range is not None:
            lows, highs = map(self._range.ends_towards, (LEFT, RIGHT))
            if not (lows and highs):
                return list(self._range.given), FALSE
            if len(lows) == len(highs) == 1:
                low, high = lows[0].term, highs[0].term
                return [*self._range.given, at_most(low, high)], less(
                    build("-", (high, low)), places
                )
        if self._guard is not TRUE or least is None:
            return None
        if not least.is_finite:
            return [], FALSE
        return ([], at_most(constant(least.number, INT), places)) if least == most else None

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        f, rows = self._function, terms.points(self._function)
        one, other = two_points(self._laws[0], f)
        guards = [
            substitute(g, dict(zip(self._point, p.args, strict=True)))
            for p in (one, other)
            for g in self._guards
        ]
        literals = [
            *map(negate, guards),
            negate(equal(one, other)),
            all_equal(one.args, other.args),
        ]
        blocks = [Block(one.args, rows), Block(other.args, rows)]
        shortcut = Collisions(f, rows, self._point, self._guard)
        pairs = Schema(Clause(literals, origins_of(self._laws)), blocks, shortcut)
        return [
            pairs,
            *(Schema(bound.clause, [Block(self._point, rows)]) for bound in self._bounds),
        ]

    def complete(self, structure: Structure) -> None:
        def values(bounds: Iterable[Bound | End]) -> list[Value]:
            return [structure.evaluate(bound.term) for bound in bounds]

        room = Room(
            max(values(self._lowers), default=None),
            min(values(self._uppers), default=None),
            values(bound for bound in self._bounds if bound.relation == "!="),
        )
        lows, highs = map(values, map((self._range or Interval()).ends_towards, (LEFT, RIGHT)))
        span = range(max(lows), min(highs) + 1) if lows and highs else None
        structure.define(injection(self._function, self._point, self._guard, span, room, structure))


def _sizes(sorts: Sequence[Sort]) -> tuple[Size | None, Size | None]:
    """How many tuples the sorts have at most, and at least: an uninterpreted one may be tiny."""
    single = {sort: [Element(sort, 0)] for sort in sorts_within(sorts) if sort.uninterpreted}
    return _product(sorts, {}), _product(sorts, single)


def _product(sorts: Sequence[Sort], universes: Universes) -> Size | None:
    sizes = [size for sort in sorts if (size := size_of(sort, universes)) is not None]
    if len(sizes) < len(sorts):
        return None
    return Size(0, math.prod(size.number for size in sizes)) if max(sizes).is_finite else max(sizes)
