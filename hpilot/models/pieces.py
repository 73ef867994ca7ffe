"""A piecewise linear function of one number, as few pieces from left to right."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from hpilot.logic.build import Rewriter, at_most, less, normalised, substitute
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.structure import Definition, Structure, Table
from hpilot.logic.terms import FALSE, TRUE, Term, constant
from hpilot.logic.values import INT, Rational, Value, exact
from hpilot.logic.walk import subterms

_MOST_WORK = 60_000  # intervals, times the size of the body


class _Interval(NamedTuple):
    """A single point if its ends are equal, and otherwise open. None is infinity."""

    low: Rational | None
    high: Rational | None

    @property
    def is_point(self) -> bool:
        return self.low is not None and self.low == self.high

    @property
    def inner(self) -> Rational:
        if self.low is None or self.high is None:
            return self.low + 1 if self.low is not None else (self.high or 0) - 1
        middle: Rational = exact(Fraction(self.low + self.high) / 2)
        return middle

    def has_inside(self, point: Rational) -> bool:
        return (self.low is None or self.low < point) and (self.high is None or point < self.high)


class _Split(Exception):
    """A comparison changes its truth at this point of the interval."""

    def __init__(self, point: Rational) -> None:
        self.point = point


def in_pieces(definition: Definition, structure: Structure) -> Definition | None:
    """None if the function is not of that kind, or has very many pieces."""
    (x,) = definition.parameters
    body = structure.expand(definition.body())
    pieces = None if body.quantified else _pieces(body, x)
    if pieces is None:
        return None
    points = {i.low: structure.evaluate(term) for i, term in pieces if i.is_point}
    runs: list[tuple[Any, Term]] = []  # each formula, and the point after which it starts to hold
    for interval, term in pieces:
        is_plateau = x.sort == INT and interval.is_point and _is_plateau(points, interval.inner)
        if (is_plateau or not interval.is_point) and (not runs or runs[-1][1] is not term):
            runs.append((interval.low, term))
    cases = []
    for (_, term), (edge, following) in itertools.pairwise(runs):
        is_left = structure.evaluate(following, {x: edge}) != points[edge]
        cases.append(((at_most if is_left else less)(x, constant(edge, x.sort)), term))
    table: Table = {(point,): value for point, value in points.items()}
    return Definition(definition.symbol, (x,), table, cases, runs[-1][1])


def _is_plateau(points: Mapping[Any, Value], start: Rational) -> bool:
    """Whether so many ints in a row have one value that a piece is shorter than their list."""
    return all(points.get(start + step) == points[start] for step in (1, 2))


def _pieces(body: Term, x: Term) -> list[tuple[_Interval, Term]] | None:
    pieces, pending = [], [_Interval(None, None)]
    for _ in range(_MOST_WORK // len(list(subterms([body])))):
        interval = pending.pop()
        try:
            term = _on(interval, body, x)
        except _Split as split:
            parts = _Interval(split.point, interval.high), _Interval(interval.low, split.point)
            pending += [parts[0], _Interval(split.point, split.point), parts[1]]
            pending = [part for part in pending if x.sort != INT or _has_an_int(part)]
            continue
        if term.free and not (term.sort.numeric and Linear.of(term).atoms.keys() == {x}):
            return None
        pieces.append((interval, term))
        if not pending:
            return pieces
    return None


def _has_an_int(interval: _Interval) -> bool:
    return interval.low is None or interval.high is None or interval.high - interval.low != 1


def _on(interval: _Interval, body: Term, x: Term) -> Term:
    """The body with its comparisons decided. Raises _Split if one varies on the interval."""
    if interval.is_point:
        return substitute(body, {x: constant(interval.low, x.sort)})

    def step(term: Term) -> Term:
        comparison = Comparison.of(term) if term.op != "not" else None
        if comparison is None or not comparison.left.atoms.keys() <= {x}:
            return normalised(term)
        if comparison.left.atoms:
            root = comparison.left.solved_for(x).offset
            for point in (math.floor(root), math.ceil(root)) if x.sort == INT else (root,):
                if interval.has_inside(point):
                    raise _Split(point)
        total = comparison.left.atoms.get(x, 0) * interval.inner
        return TRUE if comparison.holds_at(total) else FALSE

    return Rewriter(step)(body)
