"""Total functions through known points: steps, lines, hyperbolas, and permutations."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hpilot.logic.build import as_real, at_most, build, conjoin, less, normalised, promoted, shifted
from hpilot.logic.structure import Definition, Table, parameters_for
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import INT, REAL, Value, ratio


def steps(function: Symbol, table: Table, from_below: bool = True) -> Definition:
    """Each argument takes the value at the nearest point below it, or at the least; or dually.

    With several arguments this is exact if the points form a grid.
    """
    parameters = parameters_for(function)
    if not table:
        return Definition(function, parameters, {}, (), constant(0, function.sort))
    points = sorted(table, reverse=from_below)
    extremes = [(min if from_below else max)(column) for column in zip(*points, strict=True)]
    if len(parameters) == 1:  # a flat stretch needs only its start
        points = [p for p, nxt in itertools.pairwise(points) if table[p] != table[nxt]] + points[
            -1:
        ]
    cases = []
    for point in points:
        limits = [
            at_most(constant(c, x.sort), x) if from_below else at_most(x, constant(c, x.sort))
            for c, x, extreme in zip(point, parameters, extremes, strict=True)
            if c != extreme
        ]
        cases.append((conjoin(limits), constant(table[point], function.sort)))
    return Definition(function, parameters, {}, cases[:-1], cases[-1][1])


class Knot(NamedTuple):
    """A known point of a curve, with the limits from its left and its right."""

    x: Value
    before: Value
    value: Value
    after: Value


class Limit(NamedTuple):
    """A bound on the slope beyond the last knot. If it is the slope of a line that the curve must
    not cross, `gap` is the distance to that line at the knot."""

    relation: str
    slope: Value
    gap: Value | None = None

    def allows(self, slope: Value) -> bool:
        side = "=" if slope == self.slope else ">" if slope > self.slope else "<"
        return side in self.relation


def interpolation(function: Symbol, table: Table, end_slope: Value) -> Definition:
    """Straight lines between the points, rounded down for ints, and `end_slope` beyond them."""
    knots = [Knot(x, y, y, y) for (x,), y in sorted(table.items()) or [((0,), 0)]]
    return through_knots(function, knots, dict.fromkeys((1, -1), (Limit("=", end_slope),)))


def through_knots(
    function: Symbol,
    knots: Sequence[Knot],
    far: Mapping[int, Sequence[Limit]],
    curvature: int = 0,
    curved_ends: Sequence[int] = (),
) -> Definition:
    """Straight lines between the knots, and beyond them what the limits `far` allow: at 1 for the
    right, and at -1 for the left. A `curvature` of 1 or -1 is kept, also towards `curved_ends`."""
    (x,) = parameters = parameters_for(function)
    if curvature and function.sort == INT:
        knots = _with_int_slopes(knots, curvature)
    slopes = [ratio(b.before - a.after, b.x - a.x) for a, b in itertools.pairwise(knots)]
    tails = {}
    for way, last in ((1, -1), (-1, 0)):
        limits = list(far[way])
        if curvature and slopes and way in curved_ends:
            limits.append(Limit(">=" if way == curvature else "<=", slopes[last]))
        tails[way] = _tail(function, x, knots[last], way, limits)
    lines = [
        _line(function, x, k.x, k.after, slope) for k, slope in zip(knots, slopes, strict=False)
    ]
    pieces = itertools.pairwise([tails[-1], *lines, tails[1]])
    cases = [
        (less(x, constant(knot.x, x.sort)), piece)
        for knot, (piece, following) in zip(knots, pieces, strict=True)
        if piece is not following
    ]
    jumps: Table = {(knot.x,): knot.value for knot in knots if knot.value != knot.after}
    return Definition(function, parameters, jumps, cases, tails[1])


def with_parabola(
    function: Symbol, knots: Sequence[Knot], curvature: int, margin: Value, is_strict: bool
) -> Definition:
    """A convex or concave curve whose second differences have a margin, or one a little greater:
    a parabola that has just that, plus lines through what is left."""
    if is_strict:
        slopes = [ratio(b.before - a.after, b.x - a.x) for a, b in itertools.pairwise(knots)]
        bends = (
            ratio(2 * curvature * (later - earlier), knots[n + 2].x - knots[n].x)
            for n, (earlier, later) in enumerate(itertools.pairwise(slopes))
        )
        margin = min([margin + 2, *(bend for bend in bends if bend > margin)])

    def height(x: Value) -> Value:
        return ratio(curvature * margin * x * (x - 1), 2)

    rest = [Knot(knot.x, *(y - height(knot.x) for y in knot[1:])) for knot in knots]
    lines = through_knots(function, rest, {1: (), -1: ()}, curvature, (1, -1))
    sort, (x,) = function.sort, lines.parameters
    product = build("*", (x, shifted(x, -1)))
    pairs = build("div" if sort == INT else "/", promoted([product, constant(2, sort)]))
    parabola = build("*", (constant(curvature * margin, sort), pairs))
    lines.table = {point: y + height(*point) for point, y in lines.table.items()}
    lines.cases = [(condition, build("+", (parabola, line))) for condition, line in lines.cases]
    lines.default = lines.default and build("+", (parabola, lines.default))
    return lines


def _with_int_slopes(knots: Sequence[Knot], curvature: int) -> list[Knot]:
    """Rounding a line would not keep it convex. So it bends once, between the two nearest ints."""
    bent = [knots[0]]
    for start, end in itertools.pairwise(knots):
        slope, steeper = divmod(end.value - start.value, end.x - start.x)
        if steeper:
            run = end.x - start.x - steeper if curvature > 0 else steeper
            value = start.value + run * (slope + (curvature < 0))
            bent.append(Knot(start.x + run, value, value, value))
        bent.append(end)
    return bent


def _tail(function: Symbol, x: Term, last: Knot, way: int, limits: Sequence[Limit]) -> Term:
    start, slopes = last.after if way > 0 else last.before, [limit.slope for limit in limits]
    trials = [0, 1, -1, *(slope + step for step in (0, 1, -1) for slope in slopes)]
    trials += [ratio(a + b, 2) for a, b in itertools.combinations(slopes, 2)]
    for slope in trials:
        if all(limit.allows(slope) for limit in limits):
            return _line(function, x, last.x, start, slope)
    # The slope must stay strictly beyond that of a line that may not be crossed: a hyperbola.
    for strict in (limit for limit in limits if limit.relation in ("<", ">")):
        side = 1 if strict.relation == ">" else -1
        others = [limit for limit in limits if not limit.allows(limit.slope + side)]
        gaps = [limit.gap for limit in others if limit.slope == strict.slope]
        if gaps and all(gaps):
            gap = min(gap for gap in gaps if gap)
            room = [
                abs(other.slope - strict.slope) for other in others if other.slope != strict.slope
            ]
            width = ratio(gap, min([1, *(ratio(some, 2) for some in room)]))
            distance = _line(function, x, last.x, width, way)
            approach = build("/", (constant(side * way * gap * width, REAL), distance))
            asymptote = _line(function, x, last.x, start + side * way * gap, strict.slope)
            return build("-", (asymptote, approach))
    return _line(function, x, last.x, start, 0)  # a side condition fails, so this is only a guess


def approaching(term: Term, start: Value, limit: Value) -> Term:
    """As the term moves on from `start` without end, this moves from there towards the limit."""
    gap = limit - start
    return build(
        "-",
        (
            constant(limit, REAL),
            build("/", (constant(gap * gap, REAL), shifted(term, gap - start))),
        ),
    )


def _line(function: Symbol, x: Term, through: Value, value: Value, slope: Value) -> Term:
    sort = function.sort
    if sort == INT and x.sort == REAL:
        rise = build("*", (constant(slope, REAL), x))
        return build("to_int", (build("+", (rise, constant(value - slope * through, REAL))),))
    scale = slope.denominator if sort == INT else 1
    rise = build("*", (constant(slope * scale, sort), as_real(x) if sort == REAL else x))
    line = normalised(build("+", (rise, constant((value - slope * through) * scale, sort))))
    return line if scale == 1 else build("div", (line, constant(scale, INT)))


def permutation(function: Symbol, table: Table) -> Definition:
    """Close each chain a -> f(a) -> ... of an injective table into a cycle; fix the rest."""
    parameters = parameters_for(function)
    closed, images = dict(table), set(table.values())
    for (start,) in table:
        if start not in images:
            end = start
            for _ in table:  # bounded, since a candidate's table need not be injective
                if (end,) not in table:
                    break
                end = table[end,]
            closed.setdefault((end,), start)
    moved = {point: value for point, value in closed.items() if point != (value,)}
    return Definition(function, parameters, moved, (), parameters[0])
