"""Functions of several arguments that are strictly monotone in some.

On finitely many points, such a function is a monotone one plus a small multiple of the sum of its
strict arguments. So it is local as monotone functions are (Sofronie-Stokkermans, CADE 2005). With
int values the multiple is 1, and the instances say so.

A ground bound on the values holds everywhere if it does at the corner of the guards' box. Where
there is no corner it is never reached, and the values beyond the known ones are bent towards it.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.curves import approaching
from hpilot.locality.support.ground_terms import GroundTerms, Row
from hpilot.locality.support.intervals import LEFT, RIGHT, End, interval_of
from hpilot.locality.support.monotone_laws import law_of
from hpilot.locality.support.shapes import (
    Bound,
    as_order,
    bound_at,
    literal_key,
    mentions,
    patterns_of,
    two_points,
)
from hpilot.logic.build import at_most, conjoin, disjoin, equal, ite, less, negate
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.problem import Clause, origins_of
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import INT, REAL, Value, ratio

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
        laws = [clause for clause in clauses if len(patterns_of(clause, function)) > 1]
        if not laws:
            raise Misfit(clauses[0], "it is no monotonicity axiom")
        self._origins = origins_of(laws)
        self._law = law_of(list(map(self._weakened, laws)), function, self._point)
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
        self._corners: list[Row] = []
        self._unreached: list[Bound] = []
        self._bounds = [self._read_bound(clause) for clause in clauses if clause not in laws]
        for lower, upper in itertools.permutations(self._bounds, 2):
            if lower.is_lower and upper.is_upper:
                meaning = f"the bounds on `{function.name}` must leave room for a value"
                room = less(lower.term, upper.term)
                self.require([], room, [lower.clause, upper.clause], meaning, implied=False)

    def _read_bound(self, clause: Clause) -> Bound:
        f, law = self._function, self._law
        bound = bound_at(clause, f, self._point)
        why = f"`{f.name}` is strictly monotone, and this is no ground bound that it can keep to"
        if bound is None or bound.term.free or bound.relation == "=":
            raise Misfit(clause, why, nearness=2)
        ends = {
            n: self._ends(n, LEFT if bound.is_lower else RIGHT) for n in range(len(self._point))
        }
        closed = [
            found[0].term
            for found in ends.values()
            if found and found == found[:1] and not found[0].is_open
        ]
        is_endless = any(
            found is not None and all(end.is_open for end in found)
            for n, found in ends.items()
            if n in self._strict
        )
        if not law.guards.keys() >= set(map(literal_key, bound.guards)):
            raise Misfit(clause, why, "give it the same guard", nearness=3)
        if len(closed) == len(ends):
            self._corners.append(tuple(closed))
        elif is_endless and f.sort == REAL:
            self._unreached.append(bound)
        else:
            raise Misfit(clause, why, nearness=2)
        return bound

    def _ends(self, position: int, way: int) -> list[End] | None:
        """Where an argument's range ends, on the side of the greater values or the lesser.
        None unless it ranges over an interval, and can move by itself."""
        x = self._point[position]
        interval = interval_of([g for g in self._law.guards.values() if x in g.free], [x])
        if interval is None or Move([position]) not in self._moves:
            return None
        return interval.ends_towards(way * self._law.directions[position])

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
        moving = frozenset().union(*self._moves)
        return all(Move([n]) in self._moves for n in moving) and all(
            self._point[n].sort == INT and self._ends(n, LEFT) is not None for n in self._strict
        )

    def _premises(self, move: Move, low: Sequence[Term], high: Sequence[Term]) -> list[Term]:
        pairs = enumerate(zip(low, high, self._law.directions, strict=True))
        return [less(*(x, y)[::way]) if n in move else equal(x, y) for n, (x, y, way) in pairs]

    def _height(self, point: Sequence[Term]) -> Linear:
        """The sum of the strict arguments."""
        return Linear({point[n]: self._law.directions[n] for n in self._strict})

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        f, law = self._function, self._law
        terms.add(itertools.starmap(f, self._corners))
        low, high, rows = self._point, law.second_point(), terms.points(f)
        guards = [*law.guards.values(), *(law.moved(guard, high) for guard in law.guards.values())]
        schemas: list[Schema] = []
        for move, strict in self._moves.items():
            rises = (less if strict else at_most)(f(*low), f(*high))
            if f.sort == INT:
                least = Linear({f(*low): 1}).plus(self._height(high)).plus(self._height(low), -1)
                rises = at_most(least.term(INT), f(*high))
            literals = [*map(negate, [*self._premises(move, low, high), *guards]), rises]
            clause = Clause(literals, self._origins, "their merged form")
            schemas += [Schema(clause, [Block(low, rows), Block(high, rows)])] if move else ()
        singles = [bound.clause for bound in self._bounds]
        for bound in self._unreached:
            literals = [*map(negate, law.guards.values()), negate(equal(f(*low), bound.term))]
            origins = [*self._origins, *bound.clause.origins]
            singles.append(Clause(literals, origins, "their strict bound"))
        return schemas + [Schema(clause, [Block(low, rows)]) for clause in singles]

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

        bent = self._bending(list(inside.values()), structure)

        def plane(rest: Value) -> Term:
            return bent(self._height(point).times(slope).shifted(rest).term(f.sort))

        cases = [(negate(guard), f(*corner)) for corner in self._corners[:1]]
        for known in sorted(
            (p for p in rests if rests[p] > least), key=rests.__getitem__, reverse=True
        ):
            corner = list(map(constant, known, f.domain))
            ways = (conjoin(self._premises(move, corner, point)) for move in {Move(), *self._moves})
            above = conjoin(law.precedes(corner, point)) if is_product else disjoin(ways)
            cases.append((above, plane(rests[known])))
        outside = {known: value for known, value in table.items() if known not in inside}
        structure.define(Definition(f, point, outside, cases, plane(least)))

    def _bending(self, values: list[Value], structure: Structure) -> Callable[[Term], Term]:
        """A strictly rising map that keeps the values, and stays within the unreached bounds."""
        limits = [(bound, structure.evaluate(bound.term)) for bound in self._bounds]
        lows = [limit for bound, limit in limits if bound.is_lower]
        highs = [limit for bound, limit in limits if bound.is_upper]
        sides = {LEFT if bound.is_lower else RIGHT for bound in self._unreached}
        if sides and not values:
            values = [ratio(max(lows or [min(highs) - 2]) + min(highs or [max(lows) + 2]), 2)]

        def bent(term: Term) -> Term:
            result = term
            for way in sorted(sides):
                last, limit = (
                    (max(values), min(highs)) if way == RIGHT else (min(values), max(lows))
                )
                is_beyond = less(*(constant(last, REAL), term)[::way])
                result = ite(is_beyond, approaching(term, last, limit), result)
            return result

        return bent
