"""Injective functions. Local if the value sort has room for all argument tuples."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.curves import permutation
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.neighbours import Collisions
from hpilot.locality.support.shapes import literal_key, two_points
from hpilot.logic.build import all_equal, as_real, equal, less, negate, shifted
from hpilot.logic.problem import Clause, origins_of
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, constant
from hpilot.logic.values import BOOL, INT, REAL, Sort


class Injective(Fragment):
    name = "injective"

    def __init__(
        self,
        clauses: Sequence[Clause],
        function: Symbol,
        spoken_of_elsewhere: Callable[[Sort, Sequence[Clause]], bool],
    ) -> None:
        super().__init__(clauses, [function])
        self._function = function
        positions: set[int] = set()
        for clause in sorted(clauses, key=lambda clause: -len(clause.variables)):
            if positions and len(clause.variables) <= len(function.domain):
                why = f"`{function.name}` is injective, and this restricts its values as well"
                raise Misfit(clause, why, "there may be no room for both; drop one", nearness=3)
            positions.add(self._position(clause))
        if len(positions) < len(function.domain):
            raise Misfit(clauses[0], "it makes only some of the arguments equal", nearness=2)
        sort = function.sort
        is_plain = all(s.numeric or s.uninterpreted or s == BOOL for s in function.domain)
        has_room = function.domain == (sort,) or (
            is_plain
            and (
                sort == REAL
                or (sort == INT and REAL not in function.domain)
                or (sort.uninterpreted and not spoken_of_elsewhere(sort, clauses))
            )
        )
        if not has_room:
            why = f"`{function.name}` is injective, but its value sort may have no room for that"
            raise Misfit(clauses[0], why, "give it real values", nearness=3)

    def _position(self, clause: Clause) -> int:
        """The argument that the clause concludes to be equal."""
        one, other = two_points(clause, self._function)
        keys = set(map(literal_key, clause.literals))
        for position, pair in enumerate(zip(one.args, other.args, strict=True)):
            expected = {literal_key(negate(equal(one, other))), literal_key(equal(*pair))}
            if keys == expected and one.free.isdisjoint(other.free):
                return position
        raise Misfit(clause, "it is not `f(x) = f(y) --> x = y`")

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        f = self._function
        rows = terms.points(f)
        one, other = two_points(self.clauses[0], f)
        literals = [negate(equal(one, other)), all_equal(one.args, other.args)]
        blocks = [Block(one.args, rows), Block(other.args, rows)]
        return [Schema(Clause(literals, origins_of(self.clauses)), blocks, Collisions(f, rows))]

    def complete(self, structure: Structure) -> None:
        f = self._function
        table, point = structure.definition(f).table, parameters_for(f)
        if f.domain == (f.sort,):
            structure.define(permutation(f, table))
        elif f.sort.numeric and (
            f.domain == (INT,) or all(s.uninterpreted or s == BOOL for s in f.domain)
        ):
            beyond = math.floor(max(map(abs, table.values()), default=0)) + 1
            if f.domain == (INT,):
                x = as_real(point[0])
                cases = [(less(x, constant(0, REAL)), shifted(x, -beyond))]
                structure.define(Definition(f, point, table, cases, shifted(x, beyond)))
            else:
                points = itertools.product(*map(structure.universe, f.domain))
                table = dict(zip(points, itertools.count(beyond))) | table
                structure.define(Definition(f, point, table, (), constant(0, f.sort)))
        else:
            structure.define(Definition(f, point, table))
