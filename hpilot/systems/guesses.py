"""Generalises a bad state to a small cube that no sampled state satisfies.

Such a cube is likely to be unreachable, and a small one is more often inductive than the exact
one (Conchon, Goel, Krstić, Mebsout and Zaïdi, "Invariants for finite instances and beyond").
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from hpilot.constraints.cubes import Cube, cube_of, variables_of
from hpilot.constraints.oracle import Valuation
from hpilot.constraints.polynomials import compared
from hpilot.logic.build import build, equal, negate, replace
from hpilot.logic.linear import Linear
from hpilot.logic.terms import FALSE, Symbol, Term, constant, variable
from hpilot.logic.values import BOOL, INT, Sort, Value
from hpilot.logic.walk import applications, subterms
from hpilot.preprocess.equations import solve_for
from hpilot.systems.moves import Move
from hpilot.systems.samples import Rows, cheapest_cover
from hpilot.systems.simulation import State

_STATES_AT_A_LOCATION = 160
_MOST_LITERALS = 250
_FOREIGN_COST = 1.3  # of a literal that is not the cube's own, which costs 1

Location = tuple[Value, ...]


@cache
def standard_variable(sort: Sort, number: int) -> Term:
    """Cubes share their variables, so that they share literals too."""
    return variable("x", sort)


class Guesser:
    """States are grouped by location: the values of those symbols that are only ever set to
    constants, such as a program counter. A guess is made from the states of one location."""

    def __init__(self, states: Sequence[State], moves: Sequence[Move]) -> None:
        self._moves = moves
        symbols = list(moves[0].rules)
        self._functions = [symbol for symbol in symbols if len(symbol.domain) == 1]
        scalars = [symbol for symbol in symbols if not symbol.domain]
        self._control = [symbol() for symbol in scalars if _is_control(symbol, moves)]
        self._strides = {s(): stride for s in scalars if (stride := _stride_of(s, moves))}
        self._states: dict[Location, list[State]] = {}
        for state in random.Random(0).sample(states, len(states)):
            here = self._states.setdefault(tuple(state[c.data] for c in self._control), [])
            here += [state] * (len(here) < _STATES_AT_A_LOCATION)
        self._known = set(states[0])
        self._rows = cache(lambda place, variables: Rows(self._states.get(place, []), variables))
        self._terms_at = cache(self._find_terms_at)
        self._facts = cache(self._find_facts)

    def is_reached(self, cube: Cube) -> bool:
        """Whether a sampled state satisfies it."""
        return any(self._holds_at(place, cube) for place in self._states)

    def _holds_at(self, place: Location, cube: Cube) -> bool:
        values = dict(zip(self._control, self._values(place), strict=True))
        if any(replace(part, values) is FALSE for part in cube if not part.free):
            return False
        rows = self._rows(place, variables_of(cube))
        left = rows.all
        return all(left := left & rows.where(literal) for literal in cube) and bool(left)

    def _values(self, place: Location) -> list[Term]:
        return list(map(constant, place, (symbol.sort for symbol in self._control)))

    def guess(self, cube: Cube, value: Valuation, refuted: Sequence[Cube]) -> Cube | None:
        """One that holds in the model, and that has some literal outside each refuted cube."""
        place = tuple(map(value, self._control))
        at_place = cube_of(map(equal, self._control, self._values(place)))
        refuted = [c for c in refuted if all(value(p) for p in c if p in _either(at_place))]
        if place not in self._states:
            return None if refuted else self._anywhere(at_place, ())
        indices, scalars = self._terms_at(place)
        own = [t for t in applications(cube) if not t.args and t not in self._control]
        scalars = list(dict.fromkeys([*own, *scalars]))
        for fact in self._facts(place, tuple(own)):
            if not value(fact) and not any(negate_of(fact) in other for other in refuted):
                return self._anywhere(at_place, (negate_of(fact),))
        literals = self._abstracted([part for part in cube if part not in at_place], value)
        costs = {literal: 1 + _surcharge(literal) for literal in literals}
        for literal in self._comparisons(literals, indices, scalars, value):
            if len(costs) < _MOST_LITERALS:
                costs.setdefault(literal, _FOREIGN_COST + _surcharge(literal))
        rows = self._rows(place, variables_of(costs))
        # Each refuted cube is one more row, in which just its own literals hold.
        shift = rows.all.bit_length()
        sets = {
            literal: rows.where(literal)
            | sum((literal in other) << (shift + n) for n, other in enumerate(refuted))
            for literal in costs
        }
        cover = cheapest_cover(rows.all | ((1 << len(refuted)) - 1) << shift, sets, costs)
        return None if cover is None else self._anywhere(at_place, tuple(cover), refuted)

    def _anywhere(self, at_place: Cube, rest: Cube, refuted: Sequence[Cube] = ()) -> Cube:
        """The literals of the location that the samples do not call for are left out."""
        for literal in () if refuted else at_place:
            fewer = tuple(part for part in at_place if part is not literal)
            at_place = at_place if self.is_reached((*fewer, *rest)) else fewer
        return (*at_place, *rest)

    def _find_terms_at(self, place: Location) -> tuple[list[Term], list[Term]]:
        """The indices and the scalars of the moves that can be made there."""
        values = dict(zip(self._control, self._values(place), strict=True))
        roots: list[Term] = []
        for move in self._moves:
            if all(replace(clause.body, values) is not FALSE for clause in move.guard):
                roots += [clause.body for clause in move.guard]
                roots += [rule.value for s, rule in move.rules.items() if not move.keeps(s)]
        indices: list[Term | None] = []
        for term in subterms(roots):
            if term.op == "=" and len(term.free) == 1:
                indices.append(solve_for(*term.free, *term.args))
            indices += term.args if term.op == "app" else ()
        scalars = [t for t in applications(roots) if not t.args and t not in self._control]
        return self._of_the_state(filter(None, indices)), self._of_the_state(scalars)

    def _of_the_state(self, terms: Iterable[Term]) -> list[Term]:
        return [
            term
            for term in dict.fromkeys(terms)
            if not term.free and all(t.data in self._known for t in applications([term]))
        ]

    def _find_facts(self, place: Location, scalars: tuple[Term, ...]) -> list[Term]:
        """Equations and orders among the scalars, and the remainders of counters, that hold in
        all samples there."""
        rows = self._rows(place, ())
        numbers = [scalar for scalar in scalars if scalar.sort.numeric]
        related = list(dict.fromkeys([*self._terms_at(place)[1], *numbers]))
        related = [scalar for scalar in related if scalar.sort.numeric]
        facts = []
        if len(self._states[place]) > len(related) + 8:
            sums = (s for s in rows.equations(related) if not s.atoms.keys().isdisjoint(numbers))
            facts += [compared(sum_, "=") for sum_ in sums]
        for counter in (number for number in numbers if number in self._strides):
            if (stride := self._strides[counter]) > 1 and counter.sort == INT:
                remainder = build("mod", (counter, constant(stride, INT)))
                facts.append(equal(remainder, constant(rows.column(remainder)[0], INT)))
            for other in (constant(0, counter.sort), *related):
                facts += [*_orders(counter, other, -1)[:2], *_orders(counter, other, 1)[:2]]
        facts = [fact for fact in facts if fact.op != "value" and rows.where(fact) == rows.all]
        return list(cube_of(facts))

    def _abstracted(self, literals: list[Term], value: Valuation) -> list[Term]:
        """A cell at a counter becomes a cell at a new variable, so that a guess may speak of all
        the cells that a loop has yet to reach."""
        variables = variables_of(literals)
        for index in (i for cell in applications(literals) for i in cell.args if not variables[1:]):
            atoms = Linear.of(index).atoms if index.sort == INT else {}
            if (counter := next((atom for atom in atoms if atom in self._strides), None)) is None:
                continue
            new = standard_variable(INT, len(variables))
            value.witnesses = {**value.witnesses, new: index}
            unknown = variable("counter", INT)
            solution = solve_for(unknown, replace(index, {counter: unknown}), new)
            mapping = {index: new} if solution is None else {counter: solution}
            scalar = (part for part in literals if not any(t.args for t in applications([part])))
            moved = (replace(part, mapping) for part in literals)
            return list(cube_of([*moved, *scalar, *_orders(new, index, 0)[:2]]))
        return literals

    def _comparisons(
        self, literals: list[Term], indices: list[Term], scalars: list[Term], value: Valuation
    ) -> Iterator[Term]:
        """Those that hold in the model: first of the indices, and then of the cells."""
        variables = variables_of(literals)
        cells = [term for term in subterms(literals) if term.op == "app" and term.free]
        places = list(dict.fromkeys([*(i for c in cells for i in c.args if i.free), *variables]))
        cells += [f(v) for v in variables for f in self._functions if f.domain == (v.sort,)]
        cells = list(dict.fromkeys(cells))
        zeros = [constant(0, sort) for sort in dict.fromkeys(t.sort for t in (*places, *cells))
                 if sort.numeric]  # fmt: skip
        counted = [s for s in scalars if s in self._strides or s.sort != INT] + scalars
        pairs = itertools.chain(
            itertools.combinations(places, 2),
            itertools.product(places, [*indices, *zeros, *counted]),
            itertools.product(cells, [*zeros, *scalars]),
            itertools.combinations(cells, 2),
        )
        yield from (cell if value(cell) else negate(cell) for cell in cells if cell.sort == BOOL)
        for one, other in (pair for pair in pairs if pair[0].sort == pair[1].sort):
            a, b = value(one), value(other)
            if one.sort.numeric:
                yield from (t for t in _orders(one, other, (a > b) - (a < b)) if t.op != "value")
            elif one.sort.uninterpreted:
                yield from cube_of([equal(one, other) if a == b else negate(equal(one, other))])


def negate_of(literal: Term) -> Term:
    return cube_of([negate(literal)])[0]


def _either(cube: Cube) -> set[Term]:
    return {*cube, *map(negate_of, cube)}


@cache
def _orders(one: Term, other: Term, sign: int) -> list[Term]:
    """The comparisons that hold if `one - other` has that sign."""
    gap = Linear.of(one).plus(Linear.of(other), -1).times(-sign or 1)
    if sign:
        return [compared(gap, "<"), compared(gap, "<="), compared(gap, "!=")]
    return [compared(gap, "<="), compared(gap.times(-1), "<="), compared(gap, "=")]


@cache
def _surcharge(literal: Term) -> float:
    """A search that has gone astray leaves growing offsets, such as `size <= at + 3`. And a
    disequation covers two bounds at once."""
    sums = (term for term in subterms([literal]) if term.op in ("+", "-"))
    offset = sum(abs(part.data) for s in sums for part in s.args if part.op == "value")
    return float(0.2 * min(3, offset) + 0.05 * (literal.op != "not"))


def _is_control(symbol: Symbol, moves: Sequence[Move]) -> bool:
    values = [move.rules[symbol].value for move in moves if not move.keeps(symbol)]
    cases = subterms(values, lambda term: term.op == "ite")
    results = (t for t in cases if t.sort == symbol.sort and t.op != "ite" and t is not symbol())
    return bool(values) and all(result.op == "value" for result in results)


def _stride_of(symbol: Symbol, moves: Sequence[Move]) -> int:
    """The common divisor of the constants that moves add to it, or 0 if it is no counter."""
    values = (move.rules[symbol].value for move in moves if symbol.sort.numeric)
    cases = subterms(values, lambda term: term.op == "ite")
    sums = (Linear.of(term) for term in cases if term.sort == symbol.sort)
    return math.gcd(*(math.ceil(abs(s.offset)) for s in sums if s.atoms == {symbol(): 1}))
