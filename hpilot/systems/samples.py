"""Sampled states as a table, on which many literals are tested at once."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction

from hpilot.logic.linear import Linear
from hpilot.logic.operators import OPERATORS
from hpilot.logic.terms import Term
from hpilot.logic.values import Value
from hpilot.logic.walk import subterms
from hpilot.systems.simulation import State, Unsimulable, points_of

_INDICES = {1: range(-2, 18), 2: range(-1, 10)}  # by the number of variables
_MOST_POINTS = 150


class Rows:
    """A row for each state and each choice of values for the variables. A set of rows is an int
    with a byte for each, so that `&` intersects."""

    def __init__(self, states: Sequence[State], variables: Sequence[Term]) -> None:
        indices = _INDICES.get(len(variables), _INDICES[2])
        ranges = [indices if bound.sort.numeric else points_of(bound.sort) for bound in variables]
        points = list(itertools.islice(itertools.product(*ranges), _MOST_POINTS**2))
        points = random.Random(0).sample(points, min(len(points), _MOST_POINTS))
        self._states = states
        self._repeats = len(points)
        self._columns: dict[Term, list[Value]] = {
            bound: [point[place] for point in points for _ in states]
            for place, bound in enumerate(variables)
        }
        self._sets: dict[Term, int] = {}
        self.count = len(states) * len(points)
        self.all = int.from_bytes(b"\1" * self.count)

    def where(self, literal: Term) -> int:
        if literal not in self._sets:
            self._sets[literal] = int.from_bytes(bytes(self.column(literal)))
            del self._columns[literal]
        return self._sets[literal]

    def column(self, root: Term) -> list[Value]:
        columns, states = self._columns, self._states
        for term in subterms([root], skip=columns):
            parts = [columns[argument] for argument in term.args]
            if term.op == "value":
                columns[term] = [term.data] * self.count
            elif term.op == "app":
                values = [state[term.data] for state in states] * self._repeats
                cells = map(dict.__getitem__, values, zip(*parts, strict=True))
                columns[term] = list(cells) if parts else values
            elif term.op in OPERATORS:
                columns[term] = list(map(OPERATORS[term.op], *parts))
            else:
                raise Unsimulable
        return columns[root]

    def equations(self, terms: Sequence[Term]) -> Iterator[Linear]:
        """Sums of the terms that are zero in every row, found by Gaussian elimination."""
        basis: list[tuple[int, list[Value], Linear]] = []
        ones = [1] * len(self._states)
        named = [(self.column(term), Linear({term: 1})) for term in terms]
        for column, sum_ in [(ones, Linear({}, 1)), *named]:
            for pivot, other, other_sum in basis:
                if column[pivot]:
                    a, b = other[pivot], column[pivot]
                    column = [a * x - b * y for x, y in zip(column, other, strict=True)]
                    sum_ = sum_.times(Fraction(a)).plus(other_sum, -b)
            first = next((row for row, entry in enumerate(column) if entry), None)
            if first is None:
                yield sum_
            else:
                basis.append((first, column, sum_))


def cheapest_cover(rows: int, sets: dict[Term, int], costs: dict[Term, float]) -> list[Term] | None:
    """Literals that hold together in none of the rows, of nearly the least cost.

    Branch and bound: some literal must fail in the first row that is left.
    """
    best: list[Term] | None = None
    best_cost, visits = float("inf"), 0

    def extend(chosen: list[Term], left: int, cost: float, allowed: list[Term]) -> None:
        nonlocal best, best_cost, visits
        visits += len(allowed)
        first, count = left & -left, left.bit_count()
        useful = [(left & sets[part], part) for part in allowed if not first & sets[part]]
        useful.sort(
            key=lambda entry: math.log((entry[0].bit_count() + 0.1) / count) / costs[entry[1]]
        )
        for rest, part in useful:
            total = cost + costs[part]
            if not rest and total < best_cost:
                best, best_cost = [*chosen, part], total
            elif rest and total + 1 < best_cost and (visits < 20_000 or best is None):
                allowed = [other for other in allowed if other is not part]
                extend([*chosen, part], rest, total, allowed)

    common = rows
    for found in sets.values():
        common &= found
    if rows and not common:
        extend([], rows, 0, list(sets))
    return best if rows else []
