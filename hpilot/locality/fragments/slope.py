"""Strictly monotone, Lipschitz and convex functions of one number, with linear bounds on their
values. Each axiom may be confined to an interval.

They are local by linear interpolation. The ends of the intervals are made known points, so that
the same axioms hold all along the line between two neighbours. Such a line keeps the linear bounds
that hold at its ends, and the slope between any two points is an average of slopes between
neighbours. Beyond the last point some slope must meet all the bounds: the side condition.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import lru_cache

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.convexity import CONVEX, Curvature, read_curvature
from hpilot.locality.support.curves import Knot, Limit, through_knots, with_parabola
from hpilot.locality.support.ground_terms import GroundTerms, Row
from hpilot.locality.support.intervals import LEFT, RIGHT, End, Interval
from hpilot.locality.support.knots import at_limits, chords, derived_clause
from hpilot.locality.support.neighbours import Neighbours
from hpilot.locality.support.shapes import Bound, patterns_of, shared_guard
from hpilot.locality.support.slopes import (
    Line,
    SlopeBound,
    distinct_bounds,
    read_line,
    read_slope,
    related,
    rise_over,
)
from hpilot.logic.build import (
    at_most,
    build,
    conjoin,
    equal,
    less,
    negate,
    normalised,
    shifted,
    substitute,
)
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Definition, Structure
from hpilot.logic.terms import TRUE, Symbol, Term, constant, variable
from hpilot.logic.values import BOOL, INT, REAL

_FLIPPED = str.maketrans("<>", "><")


class Slope(Fragment):
    """`is_plain` tells that it has only bounds on the slope, which hold everywhere.

    At an open end the function may jump. Its limit there is one more unknown, and is a known point
    like the others, except that no bound on it is strict.
    """

    name = "slope"

    def __init__(self, clauses: Sequence[Clause], function: Symbol) -> None:
        super().__init__(clauses, [function])
        self._function = f = function
        if len(f.domain) != 1 or not (f.sort.numeric and f.domain[0].numeric):
            raise Misfit(clauses[0], "a slope needs one number as argument, and one as value")
        self._x = variable("x", f.domain[0])
        calls = {clause: patterns_of(clause, f) for clause in clauses}
        slopes = [read_slope(clause, f) for clause in clauses if len(calls[clause]) == 2]
        curvatures = [read_curvature(clause, f) for clause in clauses if len(calls[clause]) > 2]
        if curvatures[1:] or not (slopes or curvatures):
            raise Misfit(clauses[0], "it is not the one axiom on a slope or a curvature")
        self._lines = [read_line(c, calls[c][0]) for c in clauses if len(calls[c]) == 1]
        self._slopes = distinct_bounds(slopes)
        self._curvature: Curvature | None = None
        self._admitted = TRUE
        if any(slope.interval is None for slope in slopes):
            self._read_other_guards(slopes)
        self.is_plain = not (curvatures or self._lines or any(s.bound.guards for s in slopes))
        if curvatures:
            self._read_curvature(curvatures[0])
        for way in (RIGHT, LEFT):
            self._require_a_slope(way)
        self._limits = {
            side: Symbol("limit", f.domain, f.sort, f.level, True) for side in (RIGHT, LEFT)
        }

    def _read_other_guards(self, slopes: Sequence[SlopeBound]) -> None:
        """Any guard will do if all axioms have it: the lines skip the points that fail it."""
        guard = shared_guard([(s.bound.guards, [s.x], [s.y]) for s in slopes], [self._x])
        if guard is None or len(slopes) < len(self.clauses):
            clause = next(slope.bound.clause for slope in slopes if slope.interval is None)
            why = "its guards are neither an interval, nor the same for both points and all axioms"
            raise Misfit(clause, why, "guard it by bounds on the two points", nearness=3)
        self._admitted = guard
        self._slopes = [slope._replace(interval=Interval()) for slope in self._slopes]

    def _read_curvature(self, curvature: Curvature) -> None:
        self.name = "convex" if curvature.sign == CONVEX else "concave"
        interval, clause = curvature.interval, curvature.clause
        if any(end.is_open and end not in interval.ends for end in self._ends()):
            why = f"`{self._function.name}` is {self.name}, and another axiom on it has an open end"
            raise Misfit(clause, why, "write `<=` in that axiom's guard", nearness=3)
        if (curvature.is_strict or curvature.margin) and len(self.clauses) > 1:
            why = f"`{self._function.name}` is strictly {self.name}, and has other axioms too"
            raise Misfit(clause, why, "write `<=`, if that is enough", nearness=2)
        if curvature.weight is not None:
            # Such a function need not be convex at irrational ratios, so no refutation may say so.
            is_convex = _at_all_ratios(self._function, self.name)
            meaning = f"`{self._function.name}` must be {self.name} at irrational ratios too"
            self.require([], is_convex, [clause], meaning, implied=False)
            interval = interval._replace(given=[*interval.given, is_convex])
        self._curvature = curvature._replace(interval=interval)
        # A chord that is steeper than a line above a convex function would cross it in the end.
        x, y, f = self._x, variable("y", self._x.sort), self._function
        for way, line in itertools.product((RIGHT, LEFT), self._lines):
            is_outside = line.bound.is_upper if curvature.sign == CONVEX else line.bound.is_lower
            if is_outside and not (interval.ends_towards(way) or line.interval.ends_towards(way)):
                where = interval._replace(given=[*interval.given, *line.interval.given])
                relation = "<=" if way == curvature.sign else ">="
                guards = [*where.contains(x), *where.contains(y)]
                rise = related(build("-", (f(y), f(x))), relation, rise_over(line.slope, x, y))
                origins = [*clause.origins, *line.bound.clause.origins]
                derived = derived_clause(
                    [less(x, y), *guards], rise, origins, "their bound on the slope"
                )
                self._slopes.append(
                    SlopeBound(Bound(guards, relation, line.slope, derived), x, y, where)
                )

    def _ends(self) -> list[End]:
        parts: list[SlopeBound | Line | Curvature | None] = [
            *self._slopes,
            *self._lines,
            self._curvature,
        ]
        return list(dict.fromkeys(e for p in parts if p and p.interval for e in p.interval.ends))

    def _far_bounds(self, way: int) -> Iterator[tuple[Bound, Line | None]]:
        """The bounds on the slope beyond all known points, each with its line if it has one."""
        for bound, _, _, interval in self._slopes:
            if interval is not None and not interval.ends_towards(way):
                yield bound._replace(guards=list(interval.given)), None
        for line in (line for line in self._lines if not line.interval.ends_towards(way)):
            relation = line.bound.loose
            relation = relation if way == RIGHT else relation.translate(_FLIPPED)
            yield Bound(list(line.interval.given), relation, line.slope, line.bound.clause), line

    def _require_a_slope(self, way: int) -> None:
        meaning = f"some slope must meet all the bounds on `{self._function.name}`"
        pairs = itertools.permutations(self._far_bounds(way), 2)
        for (lower, one), (upper, other) in pairs if way == RIGHT or not self.is_plain else ():
            if lower.is_lower and upper.is_upper:
                # A curve can approach a line for ever, and always be steeper than it.
                fits = at_most(lower.term, upper.term) if one or other else lower.below(upper)
                guards, clauses = lower.guards + upper.guards, (lower.clause, upper.clause)
                self.require(guards, fits, clauses, meaning, implied=self._admitted is TRUE)

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        f = self._function
        terms.add(slope.bound.term for slope in self._slopes)
        if not self.is_plain:
            terms.add(map(f, self._further_points(terms)))
        if self._curvature and f.sort == INT:  # int slopes between the points need these
            terms.add([f(shifted(point, 1)) for (point,) in terms.points(f)])
        rows = terms.points(f)
        schemas = [
            Schema(
                s.bound.clause, [Block([s.x], rows), Block([s.y], rows)], self._shortcut(s, rows)
            )
            for s in self._slopes
        ]
        schemas += [Schema(line.bound.clause, [Block([line.x], rows)]) for line in self._lines]
        schemas += [Schema(clause, [Block([self._x], rows)]) for clause in self._strict_bounds()]
        limits = [
            (end.term, constant(end.side, INT), self._limits[end.side](end.term))
            for end in self._ends()
            if end.is_open
        ]
        if limits or self._curvature:
            knots = [*((point, constant(0, INT), f(point)) for (point,) in rows), *limits]
            schemas += at_limits(f, self._lines, self._slopes, limits, knots) if limits else ()
            schemas += chords(f, self._curvature, knots) if self._curvature else ()
        return schemas

    def _further_points(self, terms: GroundTerms) -> Iterator[Term]:
        """The ends; and beside an open end a point, so that no line joins two limits."""
        ends = self._ends()
        yield from (end.term for end in ends)
        for end in (end for end in ends if end.is_open or self._curvature):
            yield from (shifted(end.term, step) for step in (1, -1))
        for one, other in itertools.combinations([end.term for end in ends if end.is_open], 2):
            yield normalised(build("/", (build("+", (one, other)), constant(2, REAL))))
        if not (ends or terms.points(self._function)):
            yield constant(0, self._x.sort)

    def _shortcut(self, slope: SlopeBound, rows: Sequence[Row]) -> Neighbours:
        # The steepest line that is allowed; with no upper bound, one above the lower.
        steepest = max((other.bound for other in self._slopes), key=lambda bound: bound.is_upper)
        line = shifted(
            steepest.term, -1 if steepest.relation == "<" else 0 if steepest.is_upper else 1
        )
        guard = conjoin([self._admitted, *(slope.interval or Interval()).contains(self._x)])
        return Neighbours(self._function, rows, self._x, guard, line)

    def _strict_bounds(self) -> Iterator[Clause]:
        """A function that is for ever steeper than a line that bounds it never touches it."""
        x = self._x
        for way in (RIGHT, LEFT):
            for slope, (bound, line) in itertools.product(self._slopes, self._far_bounds(way)):
                is_opposed = bound.is_upper if slope.bound.is_lower else bound.is_lower
                interval = slope.interval or Interval()
                if line and is_opposed and slope.bound.strict and not interval.ends_towards(way):
                    guards = [*interval.contains(x), *line.interval.contains(x)]
                    touches = equal(self._function(x), substitute(line.bound.term, {line.x: x}))
                    origins = [*slope.bound.clause.origins, *bound.clause.origins]
                    premises = [equal(slope.bound.term, line.slope), *guards]
                    yield derived_clause(premises, negate(touches), origins, "their strict bound")

    def complete(self, structure: Structure) -> None:
        f, value_of = self._function, structure.evaluate
        table = structure.definition(f).table
        inside = {x: y for (x,), y in table.items() if value_of(self._admitted, {self._x: x})}
        limits = {
            (value_of(end.term), end.side): value_of(self._limits[end.side](end.term))
            for end in self._ends()
            if end.is_open
        }
        knots = [
            Knot(x, limits.get((x, LEFT), y), y, limits.get((x, RIGHT), y))
            for x, y in sorted(inside.items()) or [(0, 0)]
        ]
        definition = self._curve(knots, structure)
        definition.table |= {point: y for point, y in table.items() if point[0] not in inside}
        structure.define(definition)

    def _curve(self, knots: Sequence[Knot], structure: Structure) -> Definition:
        f, value_of, curvature = self._function, structure.evaluate, self._curvature
        far: dict[int, list[Limit]] = {RIGHT: [], LEFT: []}
        for way, last in ((RIGHT, knots[-1]), (LEFT, knots[0])):
            for bound, line in self._far_bounds(way):
                if all(map(value_of, bound.guards)):
                    gap = line and abs(value_of(line.bound.term, {line.x: last.x}) - last.value)
                    far[way].append(Limit(bound.relation, value_of(bound.term), gap))
        if curvature is None or not all(map(value_of, curvature.interval.given)):
            return through_knots(f, knots, far)
        if curvature.is_strict or curvature.margin:
            return with_parabola(f, knots, curvature.sign, curvature.margin, curvature.is_strict)
        unbounded = [way for way in (RIGHT, LEFT) if not curvature.interval.ends_towards(way)]
        return through_knots(f, knots, far, curvature.sign, unbounded)


@lru_cache(maxsize=64)
def _at_all_ratios(function: Symbol, shape: str) -> Term:
    """The name of that claim. It is the same in each reduction, so that it can be assumed."""
    return Symbol(f"{function.name}_is_{shape}", (), BOOL, hidden=True)()
