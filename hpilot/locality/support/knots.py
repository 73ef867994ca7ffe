"""Instances over the known points of a function of one number, its one-sided limits included.

Each point is a row: its place, the side that it is a limit from or else 0, and its value.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from hpilot.locality.fragment import Block, Schema
from hpilot.locality.support.convexity import Curvature
from hpilot.locality.support.ground_terms import Row
from hpilot.locality.support.slopes import (
    Line,
    SlopeBound,
    related,
    rise_over,
)
from hpilot.logic.build import (
    as_real,
    at_most,
    build,
    equal,
    less,
    negate,
    promoted,
    substitute,
)
from hpilot.logic.linear import Linear, is_numeral
from hpilot.logic.problem import Clause, Origin
from hpilot.logic.terms import Symbol, Term, constant, variable
from hpilot.logic.values import INT, REAL


def derived_clause(
    premises: Sequence[Term], conclusion: Term, origins: Sequence[Origin], note: str
) -> Clause:
    return Clause([*map(negate, premises), conclusion], origins, note)


def _generic_points(f: Symbol, names: str) -> list[Row]:
    """Variables for a place, the side of it that a limit is taken from, and the value."""
    return [
        (
            variable(n, f.domain[0]),
            variable(f"side_{n}", INT),
            variable(f"{f.name}_{n}", f.sort),
        )
        for n in names
    ]


def at_limits(
    f: Symbol,
    lines: Sequence[Line],
    slopes: Sequence[SlopeBound],
    limits: Sequence[Row],
    points: Sequence[Row],
) -> Iterator[Schema]:
    """The bounds on values and slopes, where one point or both is a limit."""
    first, second = (x, s, v), (y, t, w) = _generic_points(f, "xy")
    note = "its limit at an open end"
    for bound, own, _, interval in lines:
        loose = related(v, bound.loose, substitute(bound.term, {own: x}))
        clause = derived_clause(interval.contains(x, s), loose, bound.clause.origins, note)
        yield Schema(clause, [Block(first, limits)])
    for bound, _, _, where in slopes:
        guards = [*where.contains(x, s), *where.contains(y, t)] if where else []
        rise, run = build("-", (w, v)), rise_over(bound.term, x, y)
        cases = [
            ([less(x, y)], bound.relation),
            ([equal(x, y), less(s, t)], bound.loose),
        ]
        for (order, relation), rows in itertools.product(
            cases, [(limits, points), (points, limits)]
        ):
            clause = derived_clause(
                [*order, *guards], related(rise, relation, run), bound.clause.origins, note
            )
            yield Schema(clause, [Block(first, rows[0]), Block(second, rows[1])])


def chords(f: Symbol, curvature: Curvature, points: Sequence[Row]) -> list[Schema]:
    """The slope from x to y is at most that from y to z (the three chords lemma)."""
    sign, interval, source, weight, margin, is_strict = curvature
    below = less if is_strict else at_most
    generic = (x, s, u), (y, _, v), (z, t, w) = _generic_points(f, "xyz")

    def scaled(rise: tuple[Term, Term], run: tuple[Term, Term]) -> Term:
        return build("*", promoted([build("-", rise), build("-", run)]))

    def schema(premises: list[Term], conclusion: Term, rows: Sequence[Row]) -> Schema:
        clause = derived_clause(
            premises, conclusion, source.origins, "its form by the three chords lemma"
        )
        return Schema(clause, [Block(variables, rows) for variables in generic])

    inside = [less(x, y), less(y, z), *interval.contains(x, s), *interval.contains(z, t)]
    lesser, greater = (scaled((v, u), (z, y)), scaled((w, v), (y, x)))[::sign]
    if margin:
        least = build(
            "*",
            (
                constant(margin, REAL),
                as_real(scaled((y, x), (z, y))),
                as_real(build("-", (z, x))),
            ),
        )
        lesser = build("+", (as_real(lesser), build("/", (least, constant(2, REAL)))))
    bends = below(*promoted([lesser, greater]))
    schemas = [schema(inside, bends, points)]
    if weight is not None:
        is_convex = interval.given[-1]
        inside = [guard for guard in inside if guard is not is_convex]
        for share in dict.fromkeys([weight, 1 - weight]):
            place, value = (
                Linear({a: share, b: 1 - share}).term(REAL) for a, b in ((x, z), (u, w))
            )
            schemas.append(schema([*inside, equal(y, place)], below(*(v, value)[::sign]), points))
        if all(is_numeral(point[0]) for point in points):
            rational = Clause([is_convex], source.origins, "its form for rational points")
            schemas.append(Schema(rational, [Block([x], [points[0][:1]])]))
    return schemas
