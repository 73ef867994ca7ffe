"""Gives uninterpreted sorts the meaning that was guessed, and rewrites formulas in its terms.

Any model of the rewritten formulas and of `conditions` is a model of the formulas. The converse
fails, so a refutation under a guess shows nothing.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence

from hpilot.definitions.quantifiers import normaliser, opened
from hpilot.definitions.rules import Rule
from hpilot.definitions.sorts import Record, Shape, Variants
from hpilot.definitions.unfolding import simplest
from hpilot.logic.build import (
    Rewriter,
    build,
    conjoin,
    disjoin,
    equal,
    forall,
    implies,
    ite,
    substitute,
)
from hpilot.logic.carriers import Carriers
from hpilot.logic.datatypes import Constructor, Datatype, Field, constructors, parts_of
from hpilot.logic.structure import parameters_for
from hpilot.logic.terms import Symbol, Term, make, variable
from hpilot.logic.values import BOOL, INT, Sort, array_sort
from hpilot.logic.walk import subterms


class Interpretation:
    """`primitives` are the constructors and observers, which no rewritten formula mentions.

    Where only some values of a carrier are members of the sort, `rules` has the predicate that
    says which. `is_exact` is false if such a sort indexes an array, or fills another theory's.
    """

    def __init__(
        self,
        shapes: Mapping[Sort, Shape],
        sorts: Iterable[Sort] = (),
        symbols: Iterable[Symbol] = (),
    ) -> None:
        names = _Names(symbols)
        self.shapes = shapes
        self._carriers = Carriers(
            {sort: _carrier(sort, shape, names) for sort, shape in shapes.items()}
        )
        self.sort, self.symbol = self._carriers.sort, self._carriers.symbol
        self._shapes_by_carrier = {self.sort(sort): shape for sort, shape in shapes.items()}
        self.primitives = dict(self._primitives())
        self.is_exact = True
        self.inlined = Rewriter(self._inline)
        self._normalise = normaliser()
        self._relativise = Rewriter(self._relativised, make)
        self._masks: dict[Sort, tuple[Field, Rule]] = {}
        for sort, shape in shapes.items():
            if isinstance(shape, Record) and shape.extensionality is not None:
                self._find_mask(self.sort(sort), self.inlined(self._carriers(shape.extensionality)))
        self.members = {
            sort: Symbol(f"is_{sort.name}", [sort], BOOL, hidden=True)
            for sort in self._within([*shapes, *sorts])
            if any(map(self._is_restricted, self._within([sort])))
        }
        self.member_predicates = set(map(self.symbol, self.members.values()))
        self.rules = {
            self.symbol(name): self._membership(sort) for sort, name in self.members.items()
        }

    def __call__(self, formula: Term) -> Term:
        if not self.shapes:
            return formula
        relative = self._relativise(formula) if self.members else formula
        return self._normalise(self.inlined(self._carriers(relative)))

    def carriers(self) -> Carriers:
        """For a structure, whose definitions are those of the retyped symbols."""
        carriers = copy.copy(self._carriers)
        carriers.members = {sort: self.symbol(name) for sort, name in self.members.items()}
        return carriers

    def condition(self, symbol: Symbol) -> Term | None:
        """That the symbol's values are members of their sort."""
        if symbol.sort not in self.members:
            return None
        parameters = parameters_for(symbol)
        return self(forall(parameters, self.members[symbol.sort](symbol(*parameters))))

    def shape_of(self, carrier: Sort) -> Shape | None:
        return self._shapes_by_carrier.get(carrier)

    def cells_of(self, collection: Term) -> Term | None:
        """The array that a set or a bag is."""
        if not isinstance(self.shape_of(collection.sort), Record):
            return None
        field, *others = constructors(collection.sort)[0].fields
        is_counted = not others and field.sort.is_array and field.sort.arguments[1] in (BOOL, INT)
        return make("field", (collection,), field) if is_counted else None

    def canonical(self, record: Term) -> Term:
        """The record without what extensionality ignores, such as the items past the end."""
        if record.sort not in self._masks:
            return record
        field, ((whole, index), ignored, *_) = self._masks[record.sort]
        cell = build("select", (build("field", (whole,), field), index))
        cells = build("lambda", (ite(ignored, simplest(cell.sort), cell),), (index,))
        fields = [build("field", (whole,), other) for other in field.constructor.fields]
        fields[field.position] = cells
        return substitute(make("construct", tuple(fields), field.constructor), {whole: record})

    # Constructors and observers.

    def _primitives(self) -> Iterable[tuple[Symbol, Rule]]:
        for sort, shape in self.shapes.items():
            carrier = self.sort(sort)
            for number, symbol in enumerate(map(self.symbol, shape[0])):
                parameters = parameters_for(symbol)
                if isinstance(shape, Variants):
                    body = make("construct", parameters, Constructor(carrier, number))
                else:
                    whole = parameters[shape.observers[number].domain.index(sort)]
                    body = make("field", (whole,), Constructor(carrier, 0).fields[number])
                    for index in (other for other in parameters if other is not whole):
                        body = make("select", (body, index))
                yield symbol, Rule(parameters, body)

    def _inline(self, term: Term) -> Term:
        rule = self.primitives.get(term.data) if term.op == "app" else None
        if rule is None:
            return term
        return substitute(rule.body, dict(zip(rule.parameters, term.args, strict=True)))

    def _find_mask(self, carrier: Sort, extensionality: Term) -> None:
        """In `(forall i. 0 <= i < len(a) -> a[i] = b[i]) -> a = b`, other cells are ignored."""
        one, other = extensionality.data
        for part in subterms(extensionality.args):
            variables, literals = opened(part) if part.op == "forall" else ((), [])
            for field in constructors(carrier)[0].fields if len(variables) == 1 else ():
                if field.sort.is_array and field.sort.arguments[:-1] == (variables[0].sort,):
                    cells = {
                        make("select", (make("field", (whole,), field), *variables))
                        for whole in (one, other)
                    }
                    rest = [t for t in literals if not (t.op == "=" and set(t.args) == cells)]
                    if rest and len(rest) < len(literals):
                        ignored = substitute(disjoin(rest), {other: one})
                        self._masks[carrier] = field, Rule((one, *variables), ignored)

    # Sorts that are a part of their carrier.

    def _is_restricted(self, sort: Sort) -> bool:
        shape = self.shapes.get(sort)
        return isinstance(shape, Record) and bool(
            shape.invariants or self.sort(sort) in self._masks
        )

    def _within(self, roots: Iterable[Sort]) -> list[Sort]:
        found = list(dict.fromkeys(roots))
        for sort in found:
            parts = parts_of(self._carriers.given.get(sort, sort))
            found += [part for part in dict.fromkeys(parts) if part not in found]
        return found

    def _membership(self, sort: Sort) -> Rule:
        value = variable("x", self.sort(sort))
        parts = [self._parts_are_members(self._carriers.given.get(sort, sort), value)]
        shape = self.shapes.get(sort)
        for invariant in shape.invariants if isinstance(shape, Record) else ():
            (whole,) = (bound for bound in invariant.data if bound.sort == sort)
            others = (bound for bound in invariant.data if bound is not whole)
            claim = self(forall(others, invariant.args[0]))
            parts.append(substitute(claim, {self._carriers(whole): value}))
        if value.sort in self._masks:
            parts.append(equal(value, self.canonical(value)))
        return Rule((value,), conjoin(parts))

    def _parts_are_members(self, shape: Sort, value: Term) -> Term:
        """`shape` is the value's sort, with the sorts of its parts not yet retyped."""
        if shape.is_array:
            indices = [variable("i", sort) for sort in value.sort.arguments[:-1]]
            cell = self._is_member(shape.arguments[-1], make("select", (value, *indices)))
            return forall(indices, implies(map(self._is_member, shape.arguments, indices), cell))
        self.is_exact &= shape.declaration is not None
        return conjoin(
            implies(
                [build("is", (value,), new)],
                self._is_member(old_field.sort, make("field", (value,), field)),
            )
            for old, new in zip(constructors(shape), constructors(value.sort), strict=True)
            for old_field, field in zip(old.fields, new.fields, strict=True)
        )

    def _is_member(self, sort: Sort, value: Term) -> Term:
        return self.symbol(self.members[sort])(value) if sort in self.members else conjoin([])

    def _relativised(self, term: Term) -> Term:
        if term.sort.is_array and not self.members.keys().isdisjoint(term.sort.arguments[:-1]):
            self.is_exact = False
        if term.op == "=" and term.args[0].sort.is_array:
            sorts = term.args[0].sort.arguments[:-1]
            if not self.members.keys().isdisjoint(sorts):  # cells at other indices do not count
                indices = tuple(variable("i", sort) for sort in sorts)
                cells = equal(*(make("select", (array, *indices)) for array in term.args))
                term = make("forall", (cells,), indices)
        if term.op != "forall":
            return term
        guards = [self.members[v.sort](v) for v in term.data if v.sort in self.members]
        return make("forall", (implies(guards, term.args[0]),), term.data) if guards else term


def _carrier(sort: Sort, shape: Shape, names: _Names) -> Sort:
    datatype = Datatype(names.fresh(sort.name))
    cases: list[tuple[str, list[tuple[str, Sort]]]] = []
    if isinstance(shape, Variants):
        for symbol in shape.constructors:
            fields = [(f"{symbol.name}_{n}", part) for n, part in enumerate(symbol.domain, 1)]
            cases.append((symbol.name, fields))
        cases += [("other", [("number", INT)])] * shape.is_open
    else:
        fields = [(observer.name, _table(observer, sort)) for observer in shape.observers]
        cases.append((f"make_{sort.name}", fields + [("identity", INT)] * shape.has_identity))
    for name, fields in cases:
        datatype.cases.append((names.fresh(name), [(names.fresh(f), s) for f, s in fields]))
    return datatype.sort()


class _Names:
    """A model declares the carriers beside the problem's symbols, so their names must differ."""

    def __init__(self, symbols: Iterable[Symbol]) -> None:
        self._taken = {symbol.name for symbol in symbols}

    def fresh(self, name: str) -> str:
        name += "!"
        while name in self._taken:
            name += "!"
        self._taken.add(name)
        return name


def _table(observer: Symbol, sort: Sort) -> Sort:
    table = observer.sort
    for index in reversed([other for other in observer.domain if other != sort]):
        table = array_sort(index, table)
    return table


def sorts_in(formulas: Sequence[Term], symbols: Sequence[Symbol]) -> list[Sort]:
    found = [term.sort for term in subterms(formulas)]
    return list(dict.fromkeys([*found, *(t for s in symbols for t in (*s.domain, s.sort))]))
