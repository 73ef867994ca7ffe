"""The values of each sort, and what the built-in operators compute on them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence

from hpilot.logic import literals
from hpilot.logic.background import Background, Decide, Undetermined
from hpilot.logic.build import build, equal
from hpilot.logic.datatypes import constructors, sorts_within
from hpilot.logic.literals import Point, has_one_spelling, split_array, value_in
from hpilot.logic.open_operators import domain_of
from hpilot.logic.operators import OPERATORS
from hpilot.logic.sizes import Size, size_of
from hpilot.logic.stores import equal_cell_by_cell
from hpilot.logic.terms import Term, constant, make
from hpilot.logic.values import BOOL, Element, Sort, Universes, Value
from hpilot.logic.walk import subterms

_LARGEST_LISTED = Size(0, 64)
_MOST_REPETITIONS = 100_000
_POWERS = ("str.power", "seq.power")


class Domain:
    """An uninterpreted sort that has no entry in `universes` is infinite."""

    def __init__(self, decide: Decide | None = None) -> None:
        self.universes: dict[Sort, list[Element]] = {}
        self.decide = decide
        self._seen: dict[Sort, dict[Term, Term]] = {}

    def background(self, terms: Sequence[Term]) -> Background:
        return Background(self.universes_within(term.sort for term in subterms(terms)), {})

    def universes_within(self, sorts: Iterable[Sort]) -> Universes:
        return {s: self.universes[s] for s in sorts_within(set(sorts)) if s in self.universes}

    def size(self, sort: Sort) -> Size | None:
        return size_of(sort, self.universes_within([sort]))

    def is_small(self, sort: Sort) -> bool:
        """Whether `universe` lists its values."""
        if sort == BOOL or sort.uninterpreted or sort.numeric:
            return not sort.numeric
        size = self.size(sort)
        parts = sorts_within([sort])
        listable = all(
            p == BOOL or p.uninterpreted or p.declaration or p.is_bit_vector for p in parts
        )
        return listable and size is not None and size <= _LARGEST_LISTED

    def universe(self, sort: Sort) -> Sequence[Value]:
        if sort.uninterpreted:
            return self.universes.setdefault(sort, [Element(sort, 0)])
        if not self.is_small(sort):
            raise Undetermined(f"the values of the sort {sort.name} are too many to list")
        if sort.is_bit_vector:
            return [literals.bit_vector(number, sort) for number in range(2 ** sort.arguments[0])]
        return [
            make("construct", fields, constructor)
            for constructor in constructors(sort)
            for fields in itertools.product(*(self.terms_of(f.sort) for f in constructor.fields))
        ] or (False, True)

    def terms_of(self, sort: Sort) -> list[Term]:
        """Its universe, as terms."""
        return [constant(value, sort) for value in self.universe(sort)]

    def some_value(self, sort: Sort) -> Value:
        """Zero, false, the first element, or what is as simple."""
        if sort.numeric or sort == BOOL or sort.uninterpreted:
            return 0 if sort.numeric else False if sort == BOOL else self._first_element(sort)
        found: dict[Sort, Term] = {}
        pending = sorts_within([sort])
        while sort not in found:  # each round finds values that are one level deeper
            new = {s: v for s in pending if s not in found and (v := self._made_of(found, s))}
            if not new:
                raise Undetermined(f"no value of the sort {sort.name} is known")
            found |= new
        return found[sort]

    def _first_element(self, sort: Sort) -> Element:
        return self.universes[sort][0] if sort in self.universes else Element(sort, 0)

    def _made_of(self, found: Mapping[Sort, Term], sort: Sort) -> Term | None:
        if sort.numeric or sort == BOOL or sort.uninterpreted:
            return constant(self.some_value(sort), sort)
        if sort.is_array:
            cell = found.get(sort.arguments[-1])
            return cell and make("const", (cell,), sort)
        for constructor in constructors(sort):
            if all(field.sort in found for field in constructor.fields):
                fields = tuple(found[field.sort] for field in constructor.fields)
                return make("construct", fields, constructor)
        if sort.name == "Tuple" and not sort.declaration:
            parts = [found[part] for part in sort.arguments if part in found]
            is_whole = len(parts) == len(sort.arguments)
            return literals.theory_literal("tuple", sort, *parts) if is_whole else None
        return None if sort.declaration else literals.zero_of(sort)

    def operation(self, term: Term) -> Callable[..., Value]:
        """What the term's operator computes on the values of its arguments."""
        op = term.op
        if op == "=" and not has_one_spelling(term.args[0].sort):
            return self.same
        if op in OPERATORS:
            return OPERATORS[op]
        sorts = [argument.sort for argument in term.args]
        return lambda *values: self._value(make(op, tuple(map(constant, values, sorts)), term.data))

    def _value(self, term: Term) -> Value:
        """Of an operator on literals."""
        op, args = term.op, term.args
        if op == "is":
            return args[0].data == term.data
        if op == "field":  # another constructor never counts: see NOTE(open operators)
            fits = args[0].data == term.data.constructor
            return (
                value_in(args[0].args[term.data.position]) if fits else self.some_value(term.sort)
            )
        if op == "select":
            return self._cell(args[0], tuple(map(value_in, args[1:])))
        if op == "store":
            cells, base = split_array(args[0])
            *point, value = map(value_in, args[1:])
            return literals.with_cells(base, cells | {self.spelt_as_in(cells, tuple(point)): value})
        return self._theory_value(term) if op == "theory" else term

    def _theory_value(self, term: Term) -> Value:
        name, sort = term.data.name, term.sort
        if (number := literals.bits_of(term)) is not None:
            return literals.bit_vector(number, sort)
        # Provers write long strings and sequences with these, and Z3 repeats a part by `power`.
        if name in _POWERS and term.args[1].data > _MOST_REPETITIONS:
            raise Undetermined("a string or a sequence is too long to be written out")
        parts = [term.args[0]] * term.args[1].data if name in _POWERS else [term]
        parts = list(term.args) if name in ("str.++", "seq.++") else parts
        if sort.name == "String" and None not in (texts := list(map(literals.text_of, parts))):
            return literals.string_value("".join(map(str, texts)), sort)
        if sort.name == "Seq" and name in ("seq.empty", "seq.unit", "seq.++", *_POWERS):
            return literals.sequence_value(sort, (i for p in parts for i in literals.items_of(p)))
        if not self.computed(domain_of(term.data, term.args)):  # see NOTE(open operators)
            return self.some_value(sort)
        # Such a term may stand for its own value, since `same` asks a prover to compare it.
        is_opaque = not (has_one_spelling(sort) or sort.is_array or sort.name == "Seq")
        return term if is_opaque and not (self.decide and term.args) else self.computed(term)

    def computed(self, closed: Term) -> Value:
        """By a prover."""
        if closed.op == "value":
            return closed.data
        if self.decide is None:
            raise Undetermined("a prover is needed")
        return self.decide(closed, self.background([closed]))

    def _cell(self, array: Term, point: Point) -> Value:
        cells, base = split_array(array)
        if (point := self.spelt_as_in(cells, point)) in cells:
            return cells[point]
        return value_in(base.args[0]) if base.op == "const" else self._apply_lambda(base, point)

    def _apply_lambda(self, function: Term, point: Point) -> Value:
        indices = map(constant, point, function.sort.arguments)
        return self.computed(build("select", (function, *indices)))

    def representative(self, value: Value) -> Value:
        """The same object for all equal values."""
        if not isinstance(value, Term) or has_one_spelling(value.sort):
            return value
        seen = self._seen.setdefault(value.sort, {})
        if value not in seen:
            earlier = dict.fromkeys(seen.values())
            seen[value] = next((other for other in earlier if self.same(other, value)), value)
        return seen[value]

    def spelt_as_in(self, points: Mapping[Point, Value], point: Point) -> Point:
        """The first of the points that has the same values as this one, or else this one."""
        if all(not isinstance(part, Term) or has_one_spelling(part.sort) for part in point):
            return point
        return next((other for other in points if all(map(self.same, other, point))), point)

    def same(self, one: Value, other: Value) -> bool:
        """Whether two values of one sort are equal."""
        pending = [(one, other)]
        while pending:
            one, other = pending.pop()
            if one == other:
                continue
            if not isinstance(one, Term) or has_one_spelling(one.sort):
                return False
            parts = self._parts_to_compare(one, other)
            equation = equal_cell_by_cell if one.sort.is_array else equal
            if parts is None and not self.computed(equation(one, other)):
                return False
            pending += parts or ()
        return True

    def _parts_to_compare(self, one: Term, other: Term) -> list[tuple[Value, Value]] | None:
        """The two are equal just if all these pairs are. None if it takes a prover to tell."""
        if one.op == "construct":
            fields = zip(map(value_in, one.args), map(value_in, other.args), strict=False)
            return list(fields) if one.data == other.data else [(True, False)]
        if not one.sort.is_array or one.sort.arguments[2:]:
            return None
        tables, size = list(map(literals.cells_of, (one, other))), self.size(one.sort.arguments[0])
        if not (tables[0] and tables[1] and size):
            return None
        points = tables[0][0] | {self.spelt_as_in(tables[0][0], p): None for p in tables[1][0]}
        pairs = [(self._cell(one, point), self._cell(other, point)) for point in points]
        return [*pairs, (tables[0][1], tables[1][1])] if Size(0, len(points)) < size else pairs
