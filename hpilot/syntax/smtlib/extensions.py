"""Operators that only Z3 or cvc5 has. Those that plain formulas can say are written out, so that
every prover knows them. Any other is passed through, with the sort that its prover gives it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from hpilot.logic import build, sexpr
from hpilot.logic.datatypes import Field
from hpilot.logic.terms import Operator, Symbol, Term, constant, variable
from hpilot.logic.values import BOOL, INT, REAL, Sort, array_sort, read_number
from hpilot.syntax.smtlib.forms import Form, fault, group, name_of, sort_text, wrong_count
from hpilot.syntax.smtlib.prover_sorts import sort_by_prover
from hpilot.syntax.smtlib.signature import Function, Signature
from hpilot.syntax.smtlib.theories import Theories

_Apply = Callable[[Form, Sequence[Term], Form], Term]

# Z3's sets are arrays to Bool. Each entry has the number of sets, and the cell of the result.
_ON_SETS: dict[str, tuple[int | None, Callable[..., Term]]] = {
    "union": (None, lambda *cells: build.disjoin(cells)),
    "intersection": (None, lambda *cells: build.conjoin(cells)),
    "complement": (1, build.negate),
    "setminus": (2, lambda kept, removed: build.conjoin([kept, build.negate(removed)])),
    "subset": (2, lambda inner, outer: build.implies([inner], outer)),
}
_COUNTING = {"at-most": "<=", "pble": "<=", "at-least": ">=", "pbge": ">=", "pbeq": "="}
# cvc5 defines these as quotients, so they are open exactly as a division by zero is.
_QUOTIENTS = {"tan": ("sin", "cos"), "cot": ("cos", "sin"), "sec": ("", "cos"), "csc": ("", "sin")}
_ORDERS = ("partial-order", "linear-order", "tree-order", "piecewise-linear-order")


class Extensions:
    """`apply_named` applies a function that an index names, as in `(_ map f)`."""

    def __init__(self, signature: Signature, theories: Theories, apply_named: _Apply) -> None:
        self.relations: dict[Symbol, list[Term]] = {}  # each special relation with its axioms
        self._signature = signature
        self._theories = theories
        self._apply_named = apply_named
        self._relation_for: dict[tuple[str, object, Sort], Symbol] = {}

    def apply(
        self,
        name: str,
        indices: Sequence[Form],
        args: Sequence[Term],
        call: Form,
        sort: Sort | None,
    ) -> Term | None:
        """None if no prover has such an operator. `sort` is that of an `as` around its name."""
        term = self._written_out(name, indices, args, call) if args else None
        if term is not None:
            self._signature.standard = False
            self._signature.has_arrays |= term.quantified
            return term
        if not all(isinstance(part, str) and part[0] not in '|"' for part in indices):
            return None
        if sexpr.quoted(name) != name:
            return None
        operator = Operator(name, sort or BOOL, tuple(map(str, indices)), sort is not None)
        for given in dict.fromkeys([tuple(args), tuple(map(build.as_real, args))]):
            if found := sort_by_prover(operator, tuple(term.sort for term in given)):
                return self._theories.open.theory(operator._replace(sort=found), given)
        return None

    def _written_out(
        self, name: str, indices: Sequence[Form], args: Sequence[Term], call: Form
    ) -> Term | None:
        if name in _ON_SETS and not indices:
            return self._on_sets(name, args, call)
        if name in _QUOTIENTS and not indices and len(args) == 1:
            angle = self._theories.fit(args[0], REAL, call[1])
            parts = [
                build.build("theory", (angle,), Operator(part, REAL)) if part else constant(1, REAL)
                for part in _QUOTIENTS[name]
            ]
            return self._theories.open.divide("/", *parts)
        if name in _COUNTING and indices:
            return self._counting(name, indices, args, call)
        if len(indices) != 1:
            return None
        if name == "map":
            points = _points(args[0], call[1])
            cells = [
                self._theories.access("select", [array, *points], [at] * (1 + len(points)), call)
                for array, at in zip(args, call[1:], strict=True)
            ]
            return build.build("lambda", (self._apply_named(indices[0], cells, call),), points)
        if name in ("update-field", "update"):
            return self._updated(indices[0], args, call)
        if name in (*_ORDERS, "transitive-closure"):
            if len(args) != 2:
                raise wrong_count(call, name, 2, 2, len(args))
            return self._related(name, indices[0], self._theories.alike(args, call[1:]), call)
        return None

    def _on_sets(self, name: str, args: Sequence[Term], call: Form) -> Term:
        count, combine = _ON_SETS[name]
        if count not in (None, len(args)):
            raise wrong_count(call, name, count or 1, count, len(args))
        points = _points(args[0], call[1])
        sets = self._theories.fit_all(args, array_sort(*(p.sort for p in points), BOOL), call[1:])
        cell = combine(*(build.build("select", (each, *points)) for each in sets))
        return build.build("forall" if name == "subset" else "lambda", (cell,), points)

    def _counting(
        self, name: str, indices: Sequence[Form], args: Sequence[Term], call: Form
    ) -> Term:
        numbers = [n for n in indices if isinstance(n, str) and re.fullmatch("-?[0-9]+", n)]
        expected = 1 + len(args) * name.startswith("pb")
        if len(numbers) != len(indices) or len(numbers) != expected:
            raise fault(call[0], f"expected {expected} whole numbers", "the bound comes first")
        bound, *weights = (constant(read_number(number), INT) for number in numbers)
        zero, ones = constant(0, INT), [constant(1, INT)] * len(args)
        conditions = self._theories.fit_all(args, BOOL, call[1:])
        parts = (build.ite(c, w, zero) for c, w in zip(conditions, weights or ones, strict=True))
        return self._theories.apply(_COUNTING[name], [build.build("+", tuple(parts)), bound], call)

    def _updated(self, selector: Form, args: Sequence[Term], call: Form) -> Term:
        """A record of another constructor stays as it is."""
        if len(args) != 2:
            raise wrong_count(call, "update-field", 2, 2, len(args))
        record, name = args[0], name_of(function_name(selector))
        entries = self._signature.functions.get(name, ())
        functions = [f if isinstance(f, Function) else f([record.sort], None) for f in entries]
        fields = [f.meaning for f in functions if f and f.domain == (record.sort,)]
        if not (fields and isinstance(field := fields[0], Field)):
            message = f"`{name}` is no selector of {sort_text(record.sort)}"
            raise fault(selector, message, "the record comes first")
        values = [self._theories.open.field(each, record) for each in field.constructor.fields]
        values[field.position] = self._theories.fit(args[1], field.sort, call[2])
        changed = build.build("construct", tuple(values), field.constructor)
        return build.ite(build.build("is", (record,), field.constructor), changed, record)

    def _related(self, name: str, index: Form, pair: Sequence[Term], call: Form) -> Term:
        """Z3's special relations are hidden symbols, whose axioms say exactly what they mean."""
        sort = pair[0].sort
        points = x, y, _ = tuple(variable(letter, sort) for letter in "xyz")
        if name in _ORDERS:
            key: object = sexpr.write(index)
        else:
            step = self._theories.fit(self._apply_named(index, [x, y], call), BOOL, index)
            if step.op != "app" or step.args != (x, y):
                raise fault(index, "expected a declared relation", "use `declare-fun` and an axiom")
            key = step.data
        if (name, key, sort) not in self._relation_for:
            relation = Symbol(name, (sort, sort), BOOL, level=1, hidden=True)
            if isinstance(key, Symbol):
                laws = _closure_laws(relation, key, *points)
            else:
                laws = _order_laws(relation, *points)
            self._relation_for[name, key, sort] = relation
            self.relations[relation] = [build.forall(points, law) for law in laws]
        return self._relation_for[name, key, sort](*pair)


def function_name(index: Form) -> Form:
    """Z3 also names a function with its rank, as in `(_ map (f (Int) Int))`."""
    return index if isinstance(index, str) else group(index, "a function's name", 3)[0]


def _points(array: Term, place: Form) -> tuple[Term, ...]:
    if not array.sort.is_array:
        message = f"expected an array, but this is {sort_text(array.sort)}"
        raise fault(place, message, "check the declarations")
    return tuple(variable("i", sort) for sort in array.sort.arguments[:-1])


def _order_laws(below: Symbol, x: Term, y: Term, z: Term) -> list[Term]:
    comparable = build.disjoin([below(y, z), below(z, y)])
    linear_below = build.implies([below(y, x), below(z, x)], comparable)
    linear_above = build.implies([below(x, y), below(x, z)], comparable)
    further = [[], [comparable], [linear_below], [linear_below, linear_above]]
    return [
        below(x, x),
        build.implies([below(x, y), below(y, x)], build.equal(x, y)),
        build.implies([below(x, y), below(y, z)], below(x, z)),
        *further[_ORDERS.index(below.name)],
    ]


def _closure_laws(reaches: Symbol, step: Symbol, x: Term, y: Term, z: Term) -> list[Term]:
    """Z3's closure is reflexive too, despite its name. A distance that falls with each step, and
    is never negative, makes every path finite."""
    via = Symbol("via", reaches.domain, x.sort, level=1, hidden=True)(x, y)
    distance = Symbol("distance", reaches.domain, INT, level=1, hidden=True)
    nearer = [
        build.at_most(constant(0, INT), distance(via, y)),
        build.less(distance(via, y), distance(x, y)),
    ]
    onward = build.conjoin([step(x, via), reaches(via, y), *nearer])
    return [
        reaches(x, x),
        build.implies([step(x, y)], reaches(x, y)),
        build.implies([reaches(x, y), reaches(y, z)], reaches(x, z)),
        build.implies([reaches(x, y), build.negate(build.equal(x, y))], onward),
    ]
