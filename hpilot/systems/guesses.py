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
from hpilot.constraints.polynomials import compared, normal_form
from hpilot.logic.build import build, equal, negate, replace
from hpilot.logic.linear import Linear
from hpilot.logic.terms import FALSE, Term, by_age, constant, variable
from hpilot.logic.values import BOOL, INT, Sort, Value
from hpilot.logic.walk import applications, subterms
from hpilot.preprocess.equations import solve_for
from hpilot.systems.samples import Rows, cheapest_cover
from hpilot.systems.simulation import State
from hpilot.systems.vocabulary import Terms, Vocabulary

_STATES_AT_A_LOCATION = 128
_MOST_LITERALS = 250

Location = tuple[Value, ...]


@cache
def standard_variable(sort: Sort, number: int) -> Term:
    """Cubes share their variables, so that they share literals too."""
    return variable("x", sort)


class Guesser:
    """States are grouped by location: the values of the control symbols. A guess is made from the
    states of one location."""

    def __init__(self, states: Sequence[State], vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._control, self._strides = vocabulary.control, vocabulary.strides
        self._states: dict[Location, list[State]] = {}
        for state in random.Random(0).sample(states, len(states)):
            here = self._states.setdefault(tuple(state[c.data] for c in self._control), [])
            here += [state] * (len(here) < _STATES_AT_A_LOCATION)
        self._rows = cache(lambda place, variables: Rows(self._states.get(place, []), variables))
        self._terms_at = cache(lambda place: vocabulary.terms_at(self._values(place)))
        self._facts = cache(self._find_facts)

    def is_reached(self, cube: Cube) -> bool:
        """Whether a sampled state satisfies it."""
        return any(self._holds_at(place, cube) for place in self._states)

    def _holds_at(self, place: Location, cube: Cube) -> bool:
        values = self._values(place)
        if any(replace(part, values) is FALSE for part in cube if not part.free):
            return False
        rows = self._rows(place, variables_of(cube))
        left = rows.all
        return all(left := left & rows.where(literal) for literal in cube) and bool(left)

    def _values(self, place: Location) -> dict[Term, Term]:
        return {c: constant(value, c.sort) for c, value in zip(self._control, place, strict=True)}

    def guess(self, cube: Cube, value: Valuation, refuted: Sequence[Cube]) -> Cube | None:
        """One that holds in the model, and that has some literal outside each refuted cube."""
        place = tuple(map(value, self._control))
        at_place = cube_of(itertools.starmap(equal, self._values(place).items()))
        elsewhere = set(map(_opposite, at_place))
        refuted = [other for other in refuted if elsewhere.isdisjoint(other)]
        if place not in self._states:
            return self._unvisited(at_place, value, refuted)
        own = tuple(t for t in applications(cube) if not t.args and t not in self._control)
        for broken in (_opposite(fact) for fact in self._facts(place, own) if not value(fact)):
            if not any(broken in other for other in refuted):
                return self._anywhere(at_place, (broken,), refuted)
        literals = self._abstracted([part for part in cube if part not in at_place], value)
        related = self._comparisons(literals, self._terms_at(place), value)
        rows = self._rows(place, variables_of(literals))
        costs = {
            literal: _cost(literal, rows, is_own=literal in literals)
            for literal in itertools.islice(itertools.chain(literals, related), _MOST_LITERALS)
        }
        # Each refuted cube is one more row, in which just its own literals hold.
        shift = rows.all.bit_length()
        sets = {
            literal: rows.where(literal)
            | sum((literal in other) << (shift + n) for n, other in enumerate(refuted))
            for literal in costs
        }
        cover = cheapest_cover(rows.all | ((1 << len(refuted)) - 1) << shift, sets, costs)
        return None if cover is None else self._anywhere(at_place, tuple(cover), refuted)

    def _unvisited(self, at_place: Cube, value: Valuation, refuted: Sequence[Cube]) -> Cube | None:
        """The guess that no run gets there. A number's stray values are excluded all at once."""
        for symbol in (symbol for symbol in self._control if symbol.sort.numeric):
            seen = {self._values(place)[symbol] for place in self._states}
            stray = cube_of(negate(equal(symbol, known)) for known in by_age(seen))
            if all(map(value, stray)) and stray not in refuted:
                return stray
        is_known = any(set(other) <= set(at_place) for other in refuted)
        return None if is_known else self._anywhere(at_place, (), refuted)

    def _anywhere(self, at_place: Cube, rest: Cube, refuted: Sequence[Cube]) -> Cube:
        """The literals of the location that the samples do not call for are left out."""
        for literal in at_place:
            fewer = tuple(part for part in at_place if part is not literal)
            is_refuted = any({*fewer, *rest} <= set(other) for other in refuted)
            at_place = at_place if is_refuted or self.is_reached((*fewer, *rest)) else fewer
        return (*at_place, *rest)

    def _find_facts(self, place: Location, scalars: tuple[Term, ...]) -> list[Term]:
        """Equations and orders among the scalars, and the remainders of counters, that hold in
        all samples there."""
        rows = self._rows(place, ())
        numbers = [scalar for scalar in scalars if scalar.sort.numeric]
        related = list(dict.fromkeys([*self._terms_at(place).scalars, *numbers]))
        related = [scalar for scalar in related if scalar.sort.numeric]
        facts = []
        if len(self._states[place]) > len(related) + 8:
            sums = (s for s in rows.equations(related) if not s.atoms.keys().isdisjoint(numbers))
            facts += [compared(sum_, "=") for sum_ in sums]
        for counter in (number for number in numbers if number in self._strides):
            if (stride := self._strides[counter]) > 1 and counter.sort == INT:
                remainder = build("mod", (counter, constant(stride, INT)))
                facts.append(equal(remainder, constant(rows.column(remainder)[0], INT)))
            zero = constant(0, counter.sort)
            for other in (
                t for t in (zero, *related) if self._vocabulary.are_comparable(counter, t)
            ):
                facts += [*_orders(counter, other, -1)[:2], *_orders(counter, other, 1)[:2]]
        facts += [f for n in numbers for f in _orders(n, constant(0, n.sort), 1)[:2]]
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

    def _comparisons(self, literals: list[Term], terms: Terms, value: Valuation) -> Iterator[Term]:
        """Those that hold in the model: of each index with those at which moves use the same
        function, and of each cell with what it belongs with."""
        variables = variables_of(literals)
        cells = [term for term in subterms(literals) if term.op == "app" and term.free]
        pairs = list(itertools.combinations(variables, 2))
        for cell in cells:
            places = (index for index in cell.args if index.free)
            pairs += itertools.product(places, terms.indices.get(cell.data, ()))
        for one, other in (pair for pair in pairs if pair[0].sort == pair[1].sort):
            yield from (part for part in _relations(one, other, value) if not _is_one_cell(part))
        # The fields of an element belong together. Arrays have only their index sort in common.
        elements = [bound for bound in variables if bound.sort.uninterpreted]
        fields = (
            f(e) for e in elements for f in self._vocabulary.functions if f.domain == (e.sort,)
        )
        cells = list(dict.fromkeys([*cells, *fields]))
        for number, cell in enumerate(cells):
            if cell.sort == BOOL:
                yield cell if value(cell) else negate(cell)
            zero = [constant(0, cell.sort)] if cell.sort.numeric else elements
            for other in (*zero, *terms.scalars, *cells[:number]):
                if self._vocabulary.are_comparable(cell, other):
                    yield from _relations(cell, other, value)


def _opposite(literal: Term) -> Term:
    return normal_form(negate(literal))


def _relations(one: Term, other: Term, value: Valuation) -> Iterable[Term]:
    a, b = value(one), value(other)
    if one.sort.numeric:
        return [part for part in _orders(one, other, (a > b) - (a < b)) if part.op != "value"]
    equation = equal(one, other)
    return cube_of([equation if a == b else negate(equation)] * one.sort.uninterpreted)


@cache
def _orders(one: Term, other: Term, sign: int) -> list[Term]:
    """The comparisons that hold if `one - other` has that sign."""
    gap = Linear.of(one).plus(Linear.of(other), -1).times(-sign or 1)
    if sign:
        return [compared(gap, "<"), compared(gap, "<="), compared(gap, "!=")]
    return [compared(gap, "<="), compared(gap.times(-1), "<="), compared(gap, "=")]


def _is_one_cell(literal: Term) -> bool:
    atoms = (atom for side in literal.args for atom in Linear.of(side).atoms)
    return literal.op == "=" and any(atom.op == "var" and atom.sort.numeric for atom in atoms)


def _cost(literal: Term, rows: Rows, is_own: bool) -> float:
    """A literal that seldom holds excludes the samples by chance, unless the cube itself has it.
    Growing offsets, such as `size <= at + 3`, are the mark of a search that has gone astray.
    A disequation about a cell covers two bounds at once."""
    rarity = math.log2((rows.count + 1) / (rows.where(literal).bit_count() + 1))
    sums = (term for term in subterms([literal]) if term.op in ("+", "-"))
    offset = sum(abs(part.data) for s in sums for part in s.args if part.op == "value")
    cost = 1 + 0.05 * rarity if is_own else 1.2 + 0.15 * rarity
    if literal.op == "not" and any(t.op == "app" and t.args for t in subterms([literal])):
        cost -= 0.3 * is_own
    return float(cost + 0.2 * min(3, offset) + 2 * _is_one_cell(literal))
