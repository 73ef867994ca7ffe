"""Total functions through known points: steps, straight lines, and permutations."""

from __future__ import annotations

import itertools

from hpilot.logic.build import as_real, at_most, build, conjoin, less, normalised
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


def interpolation(function: Symbol, table: Table, end_slope: Value) -> Definition:
    """Straight lines between the points, rounded down for ints, and `end_slope` beyond them."""
    (x,) = parameters = parameters_for(function)
    points = sorted((point[0], value) for point, value in table.items()) or [(0, 0)]
    slopes = [ratio(fb - fa, b - a) for (a, fa), (b, fb) in itertools.pairwise(points)]
    cases = []
    for (end, value), slope, following in zip(
        points, [end_slope, *slopes], [*slopes, end_slope], strict=True
    ):
        if slope != following:
            cases.append((less(x, constant(end, x.sort)), _line(function, x, end, value, slope)))
    return Definition(function, parameters, {}, cases, _line(function, x, *points[-1], end_slope))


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
