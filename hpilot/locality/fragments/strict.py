"""Functions of several arguments that are strictly monotone in some.

On finitely many points, such a function is a monotone one plus a small multiple of the sum of its
strict arguments. So it is local as monotone functions are (Sofronie-Stokkermans, CADE 2005). With
int values the multiple is 1, and the instances say so.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.intervals import interval_of
from hpilot.locality.support.monotone_laws import law_of
from hpilot.locality.support.shapes import as_order, mentions, two_points
from hpilot.logic.build import at_most, conjoin, disjoin, equal, less, negate
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.problem import Clause, origins_of
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import INT, Value, ratio

_MOST_ARGUMENTS = 5

# The arguments that differ between two points, each in its direction. All others are equal.
Move = frozenset[int]


class StrictlyMonotone(Fragment):
    """`_moves` are those that the axioms speak of, with whether the value then rises strictly."""

    name = "strictly monotone"
    is_plain = False

    def __init__(self, clauses: Sequence[Clause], function: Symbol) -> None:
        super().__init__(clauses, [function])
        self._function, self._point = function, parameters_for(function)
        if not 1 < len(function.domain) <= _MOST_ARGUMENTS:
            raise Misfit(clauses[0], "it does not have a few arguments")
        self._moves: dict[Move, bool] = {}
        self._law = law_of(list(map(self._weakened, clauses)), function, self._point)
        self._close_moves()
        weak = {n for move, strict in self._moves.items() if not strict for n in move}
        self._strict = frozenset().union(*self._moves) - weak
        is_order = all(
            one | other in self._moves for one, other in itertools.combinations(self._moves, 2)
        )
        has_cases = any(guard.op == "or" for guard in self._law.guards.values())
        is_apart = all(bool(move & self._strict) == strict for move, strict in self._moves.items())
        if has_cases or not (self._strict and is_order and is_apart):
            why = f"the axioms on `{function.name}` do not say in which arguments it is strict"
            raise Misfit(clauses[0], why, "state it for one argument at a time", nearness=2)
        if function.sort == INT and not self._takes_single_steps():
            why = f"`{function.name}` has int values, but is not strict in each int by itself"
            raise Misfit(clauses[0], why, "give it real values", nearness=3)

    def _weakened(self, clause: Clause) -> Clause:
        """Notes the clause's moves, and gives it with `<=` for each `<`."""
        calls = two_points(clause, self._function)
        about = [literal for literal in clause.literals if mentions(literal, *calls)]
        rise = Comparison.of(about[0]) if len(about) == 1 else None
        weights = rise.left.atoms if rise else {}
        kinds = [("<=", 0), ("<=", 1) if self._function.sort == INT else ("<", 0)]
        if (
            rise is None
            or (rise.relation, rise.left.offset) not in kinds
            or weights.keys() != set(calls)
            or sorted(weights.values()) != [-1, 1]
        ):
            raise Misfit(clause, "its conclusion is not `f(x) < f(y)`")
        high, low = sorted(calls, key=weights.__getitem__)
        pairs = [{x, y} for x, y in zip(low.args, high.args, strict=True)]
        relations: list[set[str]] = [set() if len(pair) > 1 else {"="} for pair in pairs]
        literals = [at_most(low, high)]
        for literal in (literal for literal in clause.literals if literal not in about):
            order = as_order(negate(literal))
            if order is not None and {order.low, order.high} in pairs:
                relations[pairs.index({order.low, order.high})].add(order.relation)
                is_strict = order.relation == "<"
                literal = negate(at_most(order.low, order.high)) if is_strict else literal
            literals.append(literal)
        weakened = clause.with_literals(literals)
        ways = law_of([weakened], self._function, self._point).directions
        if any("<" in said and not way for said, way in zip(relations, ways, strict=True)):
            raise Misfit(clause, "its premises contradict each other")
        options: list[list[list[int]]] = [
            [[n]] if "<" in said else [[], [n]] if ways[n] else [[]]
            for n, said in enumerate(relations)
        ]
        for parts in itertools.product(*options):
            self._note(
                frozenset(itertools.chain(*parts)), (rise.relation, rise.left.offset) != kinds[0]
            )
        return weakened

    def _note(self, move: Move, strict: bool) -> None:
        self._moves[move] = strict or self._moves.get(move, False)

    def _close_moves(self) -> None:
        """Moves of different arguments can be made one after the other."""
        for _ in self._point:
            for (one, first), (other, second) in itertools.combinations(
                list(self._moves.items()), 2
            ):
                if one.isdisjoint(other):
                    self._note(one | other, first or second)

    def _takes_single_steps(self) -> bool:
        """Whether every move is a series of steps by 1, all at points that the guards admit."""
        guards = self._law.guards.values()
        return all(Move([n]) in self._moves for move in self._moves for n in move) and all(
            x.sort == INT and interval_of([g for g in guards if x in g.free], [x]) is not None
            for x in (self._point[n] for n in self._strict)
        )

    def _premises(self, move: Move, low: Sequence[Term], high: Sequence[Term]) -> list[Term]:
        pairs = enumerate(zip(low, high, self._law.directions, strict=True))
        return [less(*(x, y)[::way]) if n in move else equal(x, y) for n, (x, y, way) in pairs]

    def _height(self, point: Sequence[Term]) -> Linear:
        """The sum of the strict arguments."""
        return Linear({point[n]: self._law.directions[n] for n in self._strict})

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        f, law, rows = self._function, self._law, terms.points(self._function)
        low, high = self._point, law.second_point()
        guards = [*law.guards.values(), *(law.moved(guard, high) for guard in law.guards.values())]
        schemas: list[Schema] = []
        for move, strict in self._moves.items():
            rises = (less if strict else at_most)(f(*low), f(*high))
            if f.sort == INT:
                least = Linear({f(*low): 1}).plus(self._height(high)).plus(self._height(low), -1)
                rises = at_most(least.term(INT), f(*high))
            literals = [*map(negate, [*self._premises(move, low, high), *guards]), rises]
            clause = Clause(literals, origins_of(self.clauses), "their merged form")
            schemas += [Schema(clause, [Block(low, rows), Block(high, rows)])] if move else ()
        return schemas

    def complete(self, structure: Structure) -> None:
        f, law, point = self._function, self._law, self._point
        guard, table = conjoin(law.guards.values()), structure.definition(f).table
        inside = {
            p: v
            for p, v in table.items()
            if structure.evaluate(guard, dict(zip(point, p, strict=True)))
        }

        def height(known: Sequence[Value]) -> Value:
            return sum(law.directions[n] * known[n] for n in self._strict)

        slopes = (
            ratio(inside[q] - inside[p], height(q) - height(p))
            for p, q in itertools.permutations(inside, 2)
            if inside[p] < inside[q] and height(p) < height(q)
        )
        slope = 1 if f.sort == INT else min([1, *slopes])
        rests = {known: value - slope * height(known) for known, value in inside.items()}
        least = min(rests.values(), default=0)
        moving = frozenset().union(*self._moves)
        is_product = all(Move([n]) in self._moves for n in moving)

        def plane(rest: Value) -> Term:
            return self._height(point).times(slope).shifted(rest).term(f.sort)

        cases = []
        for known in sorted(
            (p for p in rests if rests[p] > least), key=rests.__getitem__, reverse=True
        ):
            corner = list(map(constant, known, f.domain))
            ways = (conjoin(self._premises(move, corner, point)) for move in {Move(), *self._moves})
            above = conjoin(law.precedes(corner, point)) if is_product else disjoin(ways)
            cases.append((above, plane(rests[known])))
        outside = {known: value for known, value in table.items() if known not in inside}
        structure.define(Definition(f, point, outside, cases, plane(least)))
