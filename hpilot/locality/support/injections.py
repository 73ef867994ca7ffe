"""Total injective functions through known points."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hpilot.locality.support.curves import permutation
from hpilot.logic.build import as_real, build, ite, less, negate, normalised, shifted
from hpilot.logic.literals import Point
from hpilot.logic.structure import Definition, Structure, Table
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import INT, REAL, Sort, Value, ratio

_MOST_LISTED = 4096


class Room(NamedTuple):
    """Values may lie between the bounds, and not be among those that are `taken`."""

    low: Value | None
    high: Value | None
    taken: Sequence[Value]


def injection(
    function: Symbol,
    point: Sequence[Term],
    guard: Term,
    span: range | None,
    room: Room,
    structure: Structure,
) -> Definition:
    """Injective where the guard holds, which is within the `span` if there is one.
    It stays partial where no term describes such a function."""
    f, table = function, structure.definition(function).table

    def admitted(known: Table) -> Table:
        holds = (structure.evaluate(guard, dict(zip(point, p, strict=True))) for p in known)
        return dict(itertools.compress(known.items(), holds))

    inside = admitted(table)
    outside = {known: value for known, value in table.items() if known not in inside}
    if f.domain == (f.sort,) and room == (None, None, []):
        return Definition(f, point, admitted(permutation(f, inside).table) | outside, (), point[0])
    if span is not None and f.sort == INT and room.low is not None and room.high is not None:
        shift = room.low - span.start
        cycles = permutation(f, {known: value - shift for known, value in inside.items()}).table
        moved = {known: value + shift for known, value in admitted(cycles).items()}
        beyond = (negate(guard), constant(room.low, INT))
        return Definition(f, point, moved | outside, [beyond], shifted(point[0], shift))
    room = room._replace(taken=[*room.taken, *inside.values()])
    if (points := _few_points(f, span, structure)) is not None:
        missing = admitted({known: None for known in points if known not in table})
        unused = (value for value in _values(f, room, structure) if value not in room.taken)
        listed = table | dict(zip(missing, unused, strict=False))
        usual = next(unused, next(iter(listed.values()), structure.some_value(f.sort)))
        return Definition(f, point, listed, (), constant(usual, f.sort))
    if f.sort.numeric and len(point) == 1 and point[0].sort.numeric:
        return Definition(f, point, table, (), _beside(room, point[0], f.sort))
    return Definition(f, point, table)


def _few_points(f: Symbol, span: range | None, structure: Structure) -> Iterable[Point] | None:
    """All the points, if they and the values can be listed."""
    if not (f.sort.numeric or (structure.is_small(f.sort) and not f.sort.uninterpreted)):
        return None
    if span is not None and not f.sort.numeric:
        return None if span[_MOST_LISTED:] else zip(span)
    if not all(map(structure.is_small, f.domain)):
        return None
    columns = list(map(structure.universe, f.domain))
    return itertools.product(*columns) if math.prod(map(len, columns)) <= _MOST_LISTED else None


def _values(function: Symbol, room: Room, structure: Structure) -> Iterable[Value]:
    """Those of the function's sort within the bounds, or endlessly many of them."""
    low, high, _ = room
    if not function.sort.numeric:
        return structure.universe(function.sort)
    if low is not None and high is not None:
        if function.sort == INT:
            return range(low, high + 1)
        return (low + ratio(high - low, n) for n in itertools.count(2)) if low < high else [low]
    margin = int(function.sort == REAL)  # a bound on reals may be strict
    if low is not None:
        return (low + n for n in itertools.count(margin))
    return itertools.count() if high is None else (high - n for n in itertools.count(margin))


def _beside(room: Room, x: Term, sort: Sort) -> Term | None:
    """An injective term in x whose values lie in the room."""
    low, high, used = room
    if x.sort == INT and (low is None or high is None):
        way, edge = (1, low or 0) if high is None else (-1, high)
        start = way * (math.floor(max(way * value for value in [edge, *used])) + 1)
        number = as_real(x) if sort == REAL else x

        def line(slope: int, offset: int) -> Term:
            return shifted(normalised(build("*", (constant(slope, sort), number))), offset)

        # The naturals take every second value, and the negative ints those between.
        return ite(less(x, constant(0, INT)), line(-2 * way, start - way), line(2 * way, start))
    if sort == INT:
        return None
    # x / (1 + |x|) rises strictly and stays between -1 and 1, so it fits into any gap.
    within = (v for v in used if (low is None or low < v) and (high is None or v < high))
    edges = sorted({*within, *(bound for bound in (low, high) if bound is not None)}) or [0]
    edges = [edges[0] - 2] * (low is None) + edges + [edges[-1] + 2] * (high is None)
    start, end = max(itertools.pairwise(edges), key=lambda gap: gap[1] - gap[0], default=edges * 2)
    number = as_real(x)
    squeezed = build("/", (number, shifted(build("abs", (number,)), 1)))
    scaled = build("*", (constant(ratio(end - start, 2), REAL), squeezed))
    return build("+", (constant(ratio(start + end, 2), REAL), scaled))
