"""Builds terms from drafts whose sorts are settled, and reports clashes of sorts."""

from __future__ import annotations

from hpilot.logic import build
from hpilot.logic.linear import is_numeral
from hpilot.logic.open_operators import OpenOperators
from hpilot.logic.terms import FALSE, QUANTIFIERS, TRUE, Symbol, Term, constant, make, variable
from hpilot.logic.values import BOOL, INT, REAL, Sort
from hpilot.logic.walk import Recursion, each, unwind
from hpilot.syntax.loc.declarations import Signature, Slot, sort_name
from hpilot.syntax.loc.inference import filled_places
from hpilot.syntax.loc.resolve import ARITHMETIC, TRUTH_VALUES, Draft, Resolver
from hpilot.syntax.loc.tree import Node


def sort_of(slot: Slot) -> Sort:
    assert slot.sort is not None
    return slot.sort


class TermBuilder:
    def __init__(self, resolver: Resolver, default: Sort, defaulted: set[Slot]) -> None:
        self._declarations = resolver.declarations
        self._source = resolver.declarations.source
        self._default = default
        self._defaulted = defaulted
        self._quotients = OpenOperators()
        self._warned: set[object] = set()
        self._writes: dict[tuple[Symbol, Term, Term], Symbol] = {}
        self._names = {*resolver.functions, *resolver.constants}
        self.write_definitions: list[tuple[Symbol, Term, Node]] = []
        self.nulls = {
            sort: Symbol(sort.name.replace("pointer", "null").replace("#", "_"), (), sort)()
            for sort in self._declarations.pointer_sorts
        }
        if len(self.nulls) == 1 and not any(null.name != "null" for null in resolver.nulls):
            next(iter(self.nulls.values())).data.name = "null"
        self.functions = {
            signature: Symbol(
                name, [*map(sort_of, signature.places)], sort_of(signature.result), signature.level
            )
            for name, signature in resolver.functions.items()
        }
        self.constants: list[Symbol] = []
        for null in resolver.nulls:
            null.term = self.nulls[sort_of(null)]
        for slot in resolver.variables:
            slot.term = variable(slot.name, sort_of(slot))
        null_names = {"null", *(null.data.name for null in self.nulls.values())}
        for name, slot in resolver.constants.items():
            if name.lower() in TRUTH_VALUES and slot.sort == BOOL and not slot.declared:
                slot.term = TRUE if name.lower() == "true" else FALSE
            elif slot.uses or not (slot.sort in self.nulls and name in null_names):
                self.constants.append(Symbol(name, (), sort_of(slot)))
                slot.term = self.constants[-1]()

    def formula(self, draft: Draft) -> Term:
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
            return draft.data.term  # type: ignore[no-any-return]
        if op == "number":
            return constant(draft.data, REAL if "." in draft.node.text else INT)
        args: list[Term] = yield each(map(self._build, draft.args))
        if op in ("call", "write"):
            places = filled_places(draft)
            args = [self._fit(term, *place) for term, place in zip(args, places, strict=True)]
            return self._write(draft, args) if op == "write" else self.functions[draft.data](*args)
        if op in QUANTIFIERS:
            bound = [slot.term for slot in draft.data]
            limits = [limit for each_one in bound for limit in self.within_interval(each_one)]
            if op == "forall":
                return build.forall(bound, build.implies(limits, args[0]))
            return build.exists(bound, build.conjoin([*limits, args[0]]))
        if op in ARITHMETIC:
            return self._arithmetic(draft, args)
        if op in ("not", "and", "or", "iff"):
            return build.build("=" if op == "iff" else op, tuple(args))
        return self._comparison(draft, args)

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
            message = (
                f"`{place.name}` takes {sort_name(wanted)} here, but this is {sort_name(term.sort)}"
            )
            raise draft.node.fault(message, hint)
        return term

    def _write(self, draft: Draft, args: list[Term]) -> Term:
        """A ground write becomes a new function, defined by cases. Others become a case split."""
        signature: Signature = draft.data
        array, place = self.functions[signature], args[-1]
        updates = list(zip(args[:-1:2], args[1::2], strict=True))
        ground = next((n for n, (i, v) in enumerate(updates) if i.free or v.free), len(updates))
        for index, value in updates[:ground]:
            if (array, index, value) not in self._writes:
                name = f"{signature.name}_w{len(self._writes) + 1}"
                while name in self._names:
                    name += "_"
                written = Symbol(name, array.domain, array.sort, array.level, hidden=True)
                i = variable("i", index.sort)
                cases = build.equal(written(i), build.ite(build.equal(i, index), value, array(i)))
                self.write_definitions.append((written, build.forall([i], cases), draft.node))
                self._writes[array, index, value] = written
            array = self._writes[array, index, value]
        result = array(place)
        for index, value in updates[ground:]:
            result = build.ite(build.equal(place, index), value, result)
        return result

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
        for side in (0, 1):
            operand = draft.args[side]
            if args[side].sort == BOOL and _truth_value(args[1 - side]):
                self._warn_of_bool(operand.node.text, operand)
                args[side] = build.ite(args[side], constant(1, INT), constant(0, INT))
            elif args[side].sort == INT and args[1 - side].sort == REAL:
                self._warn_if_defaulted(operand)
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

    def _warn_if_defaulted(self, operand: Draft) -> None:
        slot = operand.data
        if operand.op == "name" and slot in self._defaulted and slot not in self._warned:
            self._warned.add(slot)
            message = f"`{slot.name}` is an int by default, but is compared with a real"
            hint = f"declare `({slot.name}, real)` or `({slot.name}, int)`, or use `-real`"
            if slot.term.op == "var":
                hint = "use `-real` if it is to range over the reals"
            self._source.warn(operand.node.fault(message, hint))


def _truth_value(term: Term) -> Term | None:
    return {0: FALSE, 1: TRUE}.get(term.data) if is_numeral(term) else None
