"""Total injective functions through known points."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from hpilot.locality.support.curves import permutation
from hpilot.logic.build import as_real, build, ite, less, negate, normalised, shifted
from hpilot.logic.structure import Definition, Structure, Table
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import INT, REAL, Value, ratio

_MOST_LISTED = 4096

Bounds = tuple[Value | None, Value | None]


def injection(
    function: Symbol,
    point: Sequence[Term],
    guard: Term,
    span: Sequence[int],
    bounds: Bounds,
    structure: Structure,
) -> Definition:
    """Injective where the guard holds, which for a `span` is from its first int to its last.
    It stays partial where no term describes such a function."""
    f, (low, high) = function, bounds
    table = structure.definition(f).table

    def admitted(known: Table) -> Table:
        return {
            p: v
            for p, v in known.items()
            if structure.evaluate(guard, dict(zip(point, p, strict=True)))
        }

    inside = admitted(table)
    outside = {known: value for known, value in table.items() if known not in inside}
    if f.domain == (f.sort,) and bounds == (None, None):
        return Definition(f, point, admitted(permutation(f, inside).table) | outside, (), point[0])
    if span and f.sort == INT and low is not None and high is not None:
        shift = low - span[0]
        cycles = permutation(f, {known: value - shift for known, value in inside.items()}).table
        moved = {known: value + shift for known, value in admitted(cycles).items()}
        return Definition(
            f,
            point,
            moved | outside,
            [(negate(guard), constant(low, INT))],
            shifted(point[0], shift),
        )
    is_few = bool(span) and span[1] - span[0] < _MOST_LISTED and not f.sort.numeric
    if (is_few or all(map(structure.is_small, f.domain))) and (
        f.sort.numeric or (structure.is_small(f.sort) and not f.sort.uninterpreted)
    ):
        columns = (
            [range(span[0], span[1] + 1)] if is_few else list(map(structure.universe, f.domain))
        )
        if math.prod(map(len, columns)) <= _MOST_LISTED:
            missing = admitted(
                {known: None for known in itertools.product(*columns) if known not in table}
            )
            used = set(inside.values())
            unused = (value for value in _values(f, bounds, structure) if value not in used)
            usual = constant(next(_values(f, bounds, structure)), f.sort)
            return Definition(f, point, table | dict(zip(missing, unused, strict=False)), (), usual)
    if f.sort.numeric and len(point) == 1 and point[0].sort.numeric:
        return Definition(f, point, table, (), _beside(list(inside.values()), point[0], f, bounds))
    return Definition(f, point, table)


def _values(function: Symbol, bounds: Bounds, structure: Structure) -> Iterator[Value]:
    """Those of the function's sort within the bounds, or endlessly many of them."""
    low, high = bounds
    if not function.sort.numeric:
        return iter(structure.universe(function.sort))
    if function.sort == REAL and low is not None and high is not None:
        return (low + ratio(high - low, n) for n in itertools.count(2))
    margin = int(function.sort == REAL)  # a bound on reals may be strict
    if low is not None:
        return (low + n for n in itertools.count(margin))
    return itertools.count() if high is None else (high - n for n in itertools.count(margin))


def _beside(used: list[Value], x: Term, function: Symbol, bounds: Bounds) -> Term | None:
    """An injective term in x, whose values lie within the bounds and avoid those that are used."""
    sort, (low, high) = function.sort, bounds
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
    edges = sorted({*used, *(bound for bound in bounds if bound is not None)}) or [0]
    edges = [edges[0] - 2] * (low is None) + edges + [edges[-1] + 2] * (high is None)
    start, end = max(itertools.pairwise(edges), key=lambda gap: gap[1] - gap[0], default=edges * 2)
    number = as_real(x)
    squeezed = build("/", (number, shifted(build("abs", (number,)), 1)))
    scaled = build("*", (constant(ratio(end - start, 2), REAL), squeezed))
    return build("+", (constant(ratio(start + end, 2), REAL), scaled))
