"""Turns the cubes that projection finds into few and short ones, with the same union.

Every change is proved first, by a ground refutation. One that Z3 cannot prove is not made.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from hpilot.constraints.cubes import (
    Cube,
    Skolems,
    clause_against,
    cube_of,
    size_of,
    variables_of,
    with_equations,
)
from hpilot.constraints.matching import Matcher
from hpilot.constraints.oracle import Oracle, Translation
from hpilot.constraints.polynomials import common_factors, compared
from hpilot.logic.build import conjoin, negate, substitute
from hpilot.logic.linear import Comparison
from hpilot.logic.problem import Clause
from hpilot.logic.terms import FALSE, Term
from hpilot.preprocess.equations import solve_for

_QUESTION_SECONDS = 1.0


class Shortener:
    """`cubes` is at all times equivalent to the cubes that were given, under the assumptions."""

    def __init__(
        self, cubes: Sequence[Cube], assumptions: Sequence[Clause], translation: Translation
    ) -> None:
        self.cubes = list(cubes)
        self._assumptions = assumptions
        self._oracle = Oracle(translation, _QUESTION_SECONDS)
        self._matcher = Matcher()
        self._ground = Skolems()
        self._clauses: dict[Cube, Clause] = {}

    def shorten(self) -> None:
        self._cover_with_prime_cubes()
        while True:
            before = list(self.cubes)
            for cube in sorted(before, key=lambda cube: -sum(map(size_of, cube))):
                others = [other for other in self.cubes if other is not cube]
                if not self._is_covered(cube, others):
                    others.insert(self.cubes.index(cube), self._improved(cube, others))
                self.cubes = others
            if self.cubes == before:
                return

    def _cover_with_prime_cubes(self) -> None:
        """The first pass sees many cubes, so it takes their variables as shared constants."""
        oracle, ground, primes = self._oracle, self._ground, []
        grounded = [conjoin(map(ground, cube)) for cube in self.cubes]
        with oracle.assuming(self._matcher.instances(self._assumptions, grounded)):
            covered: list[Term] = []
            for cube in sorted(self.cubes, key=len):
                if not oracle.refutes([*covered, *map(ground, cube)]):
                    with oracle.assuming(map(negate, grounded)):
                        primes.append(_dropped(cube, lambda c: oracle.refutes([*map(ground, c)])))
                    covered.append(negate(conjoin(map(ground, primes[-1]))))
        self.cubes = primes

    def _improved(self, cube: Cube, others: list[Cube]) -> Cube:
        everything = [*others, cube]
        cube = _dropped(cube, lambda wider: self._is_covered(wider, everything))
        for wider in _weakened(cube):
            if self._is_covered(wider, everything) and not self._is_covered(wider, [cube]):
                return wider
        for instance in _instances(cube):
            if self._is_covered(cube, [*others, instance]):
                return instance
        for cancelled in _cancelled(cube):
            if self._is_covered(cancelled, everything) and self._is_covered(cube, [cancelled]):
                return cancelled
        return cube

    def _is_covered(self, cube: Cube, cubes: Sequence[Cube]) -> bool:
        literals = list(map(self._ground, cube))
        clauses = [self._clauses.setdefault(c, clause_against(c)) for c in cubes]
        instances = self._matcher.instances([*self._assumptions, *clauses], literals)
        shared = (self._ground(clause.body) for clause in clauses)
        with self._oracle.assuming([*literals, *instances, *shared]):
            return self._oracle.refutes()


def _dropped(cube: Cube, is_allowed: Callable[[Cube], bool]) -> Cube:
    """Without the literals that can go, the longest first."""
    for literal in sorted(cube, key=lambda part: (-len(part.free), -size_of(part))):
        rest = tuple(part for part in cube if part is not literal)
        cube = rest if is_allowed(rest) else cube
    return with_equations(cube)


def _weakened(cube: Cube) -> Iterator[Cube]:
    for literal in cube:
        for weaker in _weaker(literal):
            yield cube_of(weaker if part is literal else part for part in cube)


def _weaker(literal: Term) -> list[Term]:
    """Only the two sides' relation changes, so a literal cannot grow weaker for ever."""
    comparison = Comparison.of(literal)
    if comparison is None or literal.op not in ("=", "<"):
        return []
    left = comparison.left
    if literal.op == "=":
        return [compared(left, "<="), compared(left.times(-1), "<=")]
    if comparison.relation == "<=":  # over the ints, `a < b` is `a - b + 1 <= 0`
        left = left.shifted(-1)
        if left.offset:
            return [compared(left, "!=")]
    return [compared(left, "<="), compared(left, "!=")]


def _instances(cube: Cube) -> Iterator[Cube]:
    """The cube with one variable at a term that it is compared with."""
    for bound in variables_of(cube):
        for literal in (literal for literal in cube if bound in literal.free):
            comparison = Comparison.of(literal)
            edge = compared(comparison.left, "=") if comparison else literal
            if edge.op == "=" and (term := solve_for(bound, *edge.args)) is not None:
                instance = cube_of(substitute(part, {bound: term}) for part in cube)
                if FALSE not in instance:
                    yield instance


def _cancelled(cube: Cube) -> Iterator[Cube]:
    """The cube with one comparison divided by a factor, taken as positive or as negative."""
    for literal in cube:
        if (comparison := Comparison.of(literal)) is None:
            continue
        left, relation = comparison
        if literal.op == "<" and relation == "<=":
            left, relation = left.shifted(-1), "<"
        for quotient in (q for q in common_factors(left).values() if q.atoms):
            for sign in (1, -1):
                shorter = compared(quotient.times(sign), relation)
                yield cube_of(shorter if part is literal else part for part in cube)
