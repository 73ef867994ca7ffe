"""Axioms that relate any two points, but hold for all pairs once they hold for neighbours."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence

from hpilot.locality.support.ground_terms import Row
from hpilot.logic.build import as_real, at_most, build, equal, substitute
from hpilot.logic.cached import cached
from hpilot.logic.terms import TRUE, Symbol, Term, constant
from hpilot.logic.values import REAL, Value

Evaluate = Callable[[Term], Value]
Pairs = list[tuple[int, int]]


def _adjacent(order: Sequence[int]) -> Pairs:
    return [pair for a, b in itertools.pairwise(order) for pair in ((a, b), (b, a))]


def _rank(value: Value) -> Value:
    """Values of a base theory are terms, which have no order but their age."""
    return value.serial if isinstance(value, Term) else value


class Neighbours:
    """For a function of one ordered argument. `guard`, a formula in `end`, says which points
    count. `slope` is that of a straight line that would satisfy the axiom, if there is one."""

    def __init__(
        self,
        function: Symbol,
        rows: Sequence[Row],
        end: Term,
        guard: Term = TRUE,
        slope: Term | None = None,
    ) -> None:
        self._function = function
        self._rows = rows
        self._guard, self._end = guard, end
        self._slope = slope

    @cached
    def _values(self) -> list[Term]:
        return [self._function(*row) for row in self._rows]

    @cached
    def _guards(self) -> list[Term]:
        return [substitute(self._guard, {self._end: row[0]}) for row in self._rows]

    def _admitted(self, evaluate: Evaluate) -> list[int]:
        return [n for n, guard in enumerate(self._guards) if evaluate(guard)]

    def suspects(self, evaluate: Evaluate) -> Pairs:
        """The axiom is transitive, so if these pairs satisfy it, and congruence holds, all do."""
        return _adjacent(sorted(self._admitted(evaluate), key=lambda n: evaluate(self._rows[n][0])))

    def guesses(self, evaluate: Evaluate) -> Iterator[tuple[list[Term], Pairs]]:
        """Further constraints under which a few pairs settle the axiom.

        Left alone, a prover dodges each new instance by reordering the points. A guess fixes
        the order, as the values have it or as the arguments have it; or puts all on one line.
        """
        arguments, values = [row[0] for row in self._rows], self._values
        sign = -1 if self._slope is not None and evaluate(self._slope) < 0 else 1
        for step in (1, -1):
            order = sorted(
                self._admitted(evaluate),
                key=lambda n: (sign * evaluate(values[n]), evaluate(arguments[n]))[::step],
            )
            links = itertools.pairwise(arguments[n] for n in order)
            yield list(itertools.starmap(at_most, links)), _adjacent(order)
        if self._slope is not None and (values[0].sort == REAL or arguments[0].sort != REAL):
            slope = constant(evaluate(self._slope), self._function.sort)
            runs = map(as_real, arguments) if slope.sort == REAL else arguments
            heights = [
                build("-", (y, build("*", (slope, x)))) for x, y in zip(runs, values, strict=True)
            ]
            yield [equal(heights[0], height) for height in heights[1:]], []


class Collisions:
    """For an injective function: only points with one value can clash."""

    def __init__(
        self, function: Symbol, rows: Sequence[Row], point: Sequence[Term], guard: Term
    ) -> None:
        self._rows = rows
        self._values = [function(*row) for row in rows]
        self._guards = [substitute(guard, dict(zip(point, row, strict=True))) for row in rows]

    def _by_value(self, evaluate: Evaluate) -> list[int]:
        """The points that the guard admits."""

        def key(number: int) -> list[Value]:
            return [_rank(evaluate(term)) for term in (self._values[number], *self._rows[number])]

        return sorted((n for n, guard in enumerate(self._guards) if evaluate(guard)), key=key)

    def suspects(self, evaluate: Evaluate) -> Pairs:
        return list(itertools.pairwise(self._by_value(evaluate)))

    def guesses(self, evaluate: Evaluate) -> Iterator[tuple[list[Term], Pairs]]:
        """Keep the values in their order, or put them in that of the arguments."""
        if self._values[0].sort.numeric:
            by_value = self._by_value(evaluate)
            by_point = sorted(by_value, key=lambda n: [_rank(evaluate(x)) for x in self._rows[n]])
            for order in (by_value, by_point):
                links = itertools.pairwise(self._values[n] for n in order)
                yield list(itertools.starmap(at_most, links)), list(itertools.pairwise(order))
