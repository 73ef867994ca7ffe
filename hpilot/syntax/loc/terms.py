"""Builds terms from drafts whose sorts are settled, and reports clashes of sorts."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.logic import build
from hpilot.logic.linear import is_numeral
from hpilot.logic.open_operators import OpenOperators
from hpilot.logic.terms import FALSE, QUANTIFIERS, TRUE, Symbol, Term, constant, make, variable
from hpilot.logic.values import BOOL, INT, REAL, Sort
from hpilot.logic.walk import Recursion, unwind
from hpilot.preprocess.nullability import NullPremises
from hpilot.syntax.loc.declarations import Signature, Slot, is_pointer, sort_name
from hpilot.syntax.loc.drafts import ARITHMETIC, INTEGER_DIVISIONS, TRUTH_VALUES, Draft
from hpilot.syntax.loc.inference import filled_places
from hpilot.syntax.loc.reachability import MOST_UPDATES, Closure
from hpilot.syntax.loc.resolve import Resolver
from hpilot.syntax.loc.tree import Node


def sort_of(slot: Slot) -> Sort:
    assert slot.sort is not None
    return slot.sort


class TermBuilder:
    """
    next_copies: in a system, the symbol for the next value of each part of the state
    primed: the terms about the next state that were built so far, even if they then cancelled
    closures: for each field that a path follows, its closure and the first such path
    """

    def __init__(self, resolver: Resolver, default: Sort) -> None:
        self._names = names = resolver.names
        self._declarations = resolver.declarations
        self._source = resolver.declarations.source
        self._default = default
        self._quotients = OpenOperators()
        self._warned: set[object] = set()
        self._writes: dict[tuple[Symbol, Term, Term], Symbol] = {}
        self.write_definitions: list[tuple[Symbol, Term, Node]] = []
        self.closures: dict[Symbol, tuple[Closure, Node]] = {}
        self.primed: list[Term] = []
        self.nulls = {
            sort: Symbol(sort.name.replace("pointer", "null").replace("#", "_"), (), sort)()
            for sort in self._declarations.pointer_sorts
        }
        if len(self.nulls) == 1 and not any(null.name != "null" for null in names.nulls):
            next(iter(self.nulls.values())).data.name = "null"
        self.null_premises = NullPremises(self.nulls, self._declarations.stable)
        self.functions = {
            signature: Symbol(
                name, [*map(sort_of, signature.places)], sort_of(signature.result), signature.level
            )
            for name, signature in names.functions.items()
        }
        for null in names.nulls:
            null.term = self.nulls[sort_of(null)]
        for slot in names.variables:
            slot.term = variable(slot.name, sort_of(slot))
        self.inputs = self._name_inputs()
        self.constants = self._name_constants()
        symbols = {slot: slot.term.data for slot in names.constants.values() if slot.term}
        symbols |= {signature.result: symbol for signature, symbol in self.functions.items()}
        self.next_copies = {
            symbol: Symbol(f"{symbol.name}'", symbol.domain, symbol.sort, symbol.level)
            for slot, symbol in symbols.items()
            if slot in resolver.changing
        }

    def _name_inputs(self) -> list[Symbol]:
        """Steps that take an input of one name and sort share its symbol."""
        symbols: dict[tuple[str, Sort], Symbol] = {}
        for slots in self._names.inputs.values():
            for slot in slots:
                fresh = Symbol(slot.name, (), sort_of(slot))
                slot.term = symbols.setdefault((slot.name, fresh.sort), fresh)()
        return list(symbols.values())

    def _name_constants(self) -> list[Symbol]:
        symbols = []
        null_names = {"null", *(null.data.name for null in self.nulls.values())}
        input_names = {symbol.name for symbol in self.inputs}
        for name, slot in self._names.constants.items():
            is_null = slot.sort in self.nulls and name in null_names
            if name.lower() in TRUTH_VALUES and slot.sort == BOOL and not slot.declared:
                slot.term = TRUE if name.lower() == "true" else FALSE
            elif slot.uses or not (is_null or name in input_names):
                symbols.append(Symbol(name, (), sort_of(slot)))
                slot.term = symbols[-1]()
        return symbols

    def formula(self, draft: Draft) -> Term:
        """Parts of it may be sealed against null premises: see `NullPremises`."""
        return unwind(self._build(draft))

    def within_interval(self, term: Term) -> list[Term]:
        """What `Interval` says about a term."""
        bounds = []
        for bound, is_lower in (
            (self._declarations.lower, True),
            (self._declarations.upper, False),
        ):
            if bound is not None and term.sort == self._default:
                limit = constant(bound.value, INT if isinstance(bound.value, int) else REAL)
                sides = build.promoted([limit, term] if is_lower else [term, limit])
                bounds.append(make("<" if bound.strict else "<=", sides))
        return bounds

    def _build(self, draft: Draft) -> Recursion[Term]:
        op = draft.op
        if op == "name":
            return self._apply(draft, draft.data.term.data, []) if draft.primed else draft.data.term
        if op == "number":
            return constant(draft.data, REAL if "." in draft.node.text else INT)
        args: list[Term] = []
        for part in draft.args:
            is_known = part.op == "name" and not part.primed  # this spares most of the generators
            args.append(part.data.term if is_known else (yield self._build(part)))
        if op in ("call", "write"):
            places = filled_places(draft)
            args = [self._fit(term, *place) for term, place in zip(args, places, strict=True)]
            if op == "write":
                return self._write(draft, args)
            return self._apply(draft, self.functions[draft.data], args)
        if op in ARITHMETIC:
            return self._arithmetic(draft, args)
        if op in ("not", "and", "or", "iff"):
            return build.build("=" if op == "iff" else op, tuple(args))
        if op in QUANTIFIERS:
            return self._quantified(draft, args[0])
        if op == "everywhere":
            return self.null_premises.seal(
                build.forall([slot.term for slot in draft.data], args[0])
            )
        if op in INTEGER_DIVISIONS:
            return self._quotients.divide(op, *self._integers(draft, args))
        if op == "ite":
            return self._conditional(draft, *args)
        if op in ("path", "strict_path"):
            return self._path(draft, args)
        return args[0] if op == "truth" else self._comparison(draft, args)

    def _apply(self, draft: Draft, symbol: Symbol, args: list[Term]) -> Term:
        if not draft.primed:
            return symbol(*args)
        self.primed.append(self.next_copies[symbol](*args))
        return self.primed[-1]

    def _quantified(self, draft: Draft, body: Term) -> Term:
        bound = [slot.term for slot in draft.data]
        limits = [limit for each_one in bound for limit in self.within_interval(each_one)]
        if draft.op == "forall":
            formula = build.forall(bound, build.implies(limits, body))
        else:
            formula = build.exists(bound, build.conjoin([*limits, body]))
        if draft.unguarded:
            return self.null_premises.seal(formula)
        return self.null_premises.add_in_place(formula) if self._names.is_system else formula

    def _conditional(self, draft: Draft, condition: Term, then: Term, otherwise: Term) -> Term:
        if then.sort.numeric and otherwise.sort.numeric:
            then, otherwise = build.promoted([then, otherwise])
        if then.sort != otherwise.sort:
            message = f"one branch is {sort_name(then.sort)}, the other {sort_name(otherwise.sort)}"
            raise draft.node.fault(message, "both need one sort; check their declarations")
        return build.ite(condition, then, otherwise)

    def _path(self, draft: Draft, args: list[Term]) -> Term:
        field = self.functions[draft.data]
        if not is_pointer(field.sort) or field.domain != (field.sort,):
            hint = f"declare it as `({field.name}, 1, 1, pointer)`"
            raise draft.node.fault(f"`{field.name}` is no field from pointers to pointers", hint)
        if len(args) > 3 + 2 * MOST_UPDATES:
            message = f"a path can look through {MOST_UPDATES} writes at most"
            raise draft.node.fault(message, "name a field in between: `g = write(f, a, b);`")
        for term, place in zip(args, filled_places(draft), strict=True):
            self._fit(term, *place)
        field = self.next_copies[field] if draft.primed else field
        null = self.nulls[field.sort]
        closure, _ = self.closures.setdefault(field, (Closure.of(field, null), draft.node))
        if draft.primed:
            self.primed.append(closure.between(*args[-3:]))
        start, steps = args[-3], []
        if draft.op == "strict_path":
            steps = [build.negate(build.equal(start, null))]
            args[-3] = _read(field(start), start, _pairs(args[:-3]))
        if not args[3:]:
            return build.conjoin([*steps, closure.between(*args)])
        places = [variable("p", field.sort) for _ in args]
        between = closure.after(_pairs(places[:-3]))(*places[-3:])
        return build.conjoin([*steps, self.null_premises.seal_at(between, places, args)])

    def _fit(self, term: Term, draft: Draft, place: Slot) -> Term:
        wanted = sort_of(place)
        if wanted == BOOL and (truth := _truth_value(term)):
            self._warn_of_bool(place.name, draft)
            return truth
        term = build.as_real(term) if wanted == REAL else term
        if term.sort != wanted:
            line = self._source.line_of(place.node.start)
            hint = f"line {line} gives `{place.name}` its sorts, as in `(f, 1, 1, domain, range)`"
            if term.sort == REAL and wanted == self._default:
                hint += "; `-real` makes real the default"
            if wanted == INT and draft.op == "/":
                hint = "`/` divides reals; write `div` to round down"
            message = (
                f"`{place.name}` takes {sort_name(wanted)} here, but this is {sort_name(term.sort)}"
            )
            raise draft.node.fault(message, hint)
        return term

    def _write(self, draft: Draft, args: list[Term]) -> Term:
        """A ground write becomes a new function, defined by cases. Others become a case split."""
        signature: Signature = draft.data
        array, place, updates = self.functions[signature], args[-1], _pairs(args[:-1])
        if self._names.is_system or draft.unguarded:  # no axiom then has to follow the state
            return _read(self._apply(draft, array, [place]), place, updates)
        ground = next((n for n, (i, v) in enumerate(updates) if i.free or v.free), len(updates))
        for index, value in updates[:ground]:
            if (array, index, value) not in self._writes:
                name = f"{signature.name}_w{len(self._writes) + 1}"
                while name in self._names.functions or name in self._names.constants:
                    name += "_"
                written = Symbol(name, array.domain, array.sort, array.level, hidden=True)
                i = variable("i", index.sort)
                cases = build.equal(written(i), build.ite(build.equal(i, index), value, array(i)))
                self.write_definitions.append((written, build.forall([i], cases), draft.node))
                self._writes[array, index, value] = written
                self.null_premises.writes.add(written)
            array = self._writes[array, index, value]
        return _read(array(place), place, updates[ground:])

    def _integers(self, draft: Draft, args: list[Term]) -> list[Term]:
        for term, operand in zip(args, draft.args, strict=True):
            if term.sort != INT:
                message = f"`{draft.op}` takes int, but this is {sort_name(term.sort)}"
                raise operand.node.fault(message, "declare it as `int`; `/` divides reals")
        return args

    def _numbers(self, draft: Draft, args: list[Term]) -> tuple[Term, ...]:
        for term, operand in zip(args, draft.args, strict=True):
            if not term.sort.numeric:
                message = f"expected a number, but this is {sort_name(term.sort)}"
                hint = "arithmetic and `<=` need int or real; declare a relation for another order"
                raise operand.node.fault(message, hint)
        return build.promoted(args)

    def _arithmetic(self, draft: Draft, args: list[Term]) -> Term:
        numbers = self._numbers(draft, args)
        if draft.op == "/":
            return self._quotients.divide("/", *map(build.as_real, numbers))
        if draft.op in ("min", "max"):
            return (build.lesser_of if draft.op == "min" else build.greater_of)(*numbers)
        return build.build(draft.op, numbers)

    def _comparison(self, draft: Draft, args: list[Term]) -> Term:
        for side in (0, 1) if BOOL in (args[0].sort, args[1].sort) else ():
            operand = draft.args[side]
            if args[side].sort == BOOL and _truth_value(args[1 - side]):
                self._warn_of_bool(operand.node.text, operand)
                args[side] = build.ite(args[side], constant(1, INT), constant(0, INT))
        if draft.op not in ("=", "!=") or (args[0].sort.numeric and args[1].sort.numeric):
            args = list(self._numbers(draft, args))
        left, right = args
        if left.sort != right.sort:
            message = f"this compares {sort_name(left.sort)} with {sort_name(right.sort)}"
            raise draft.node.fault(message, "both sides need one sort; check their declarations")
        if draft.op in ("=", "!="):
            equation = build.equal(left, right)
            return equation if draft.op == "=" else build.negate(equation)
        sides = (right, left) if draft.op[0] == ">" else (left, right)
        return build.build(draft.op.replace(">", "<"), sides)

    def _warn_of_bool(self, name: str, draft: Draft) -> None:
        if name not in self._warned:
            self._warned.add(name)
            message = f"`{name}` is bool, but is used with the numbers 0 and 1"
            self._source.warn(draft.node.fault(message, "0 is read as false and 1 as true"))


def _pairs(terms: Sequence[Term]) -> list[tuple[Term, Term]]:
    return list(zip(terms[::2], terms[1::2], strict=True))


def _read(old: Term, place: Term, updates: Sequence[tuple[Term, Term]]) -> Term:
    for index, value in updates:
        old = build.ite(build.equal(place, index), value, old)
    return old


def _truth_value(term: Term) -> Term | None:
    return {0: FALSE, 1: TRUE}.get(term.data) if is_numeral(term) else None
