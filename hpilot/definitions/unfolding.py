"""Evaluates terms as far as they go: unfolds definitions, and takes arrays and records apart.

Unlike the traversals of `logic`, this one recurses, since it is the inner loop of the search. A
term that is too deep for that raises RecursionError, and the search gives up.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any

from hpilot.definitions.quantifiers import Range, ranges
from hpilot.definitions.rules import Meaning, Rule
from hpilot.logic.budget import TooLarge
from hpilot.logic.build import (
    build,
    conjoin,
    disjoin,
    equal,
    forall,
    ite,
    negate,
    normalised,
    substitute,
)
from hpilot.logic.datatypes import constructors, sorts_within
from hpilot.logic.domain import Domain
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, constant, copy_of, make, variable
from hpilot.logic.values import BOOL, INT, Element, Sort

# Values for the variables of quantifiers, at which those are also instantiated.
Hints = dict[Term, list[tuple[Term, ...]]]

_DEEPEST_CALL = 600
_ZERO, _ONE = constant(0, INT), constant(1, INT)
_ranges = functools.lru_cache(maxsize=4096)(ranges)


@functools.lru_cache(maxsize=1024)
def simplest(sort: Sort) -> Term:
    return constant(Domain().some_value(sort), sort)


@functools.lru_cache(maxsize=1024)
def is_made_of(whole: Sort, part: Sort) -> bool:
    return part in sorts_within([whole])


def elements(sort: Sort, count: int) -> list[Term]:
    return [constant(Element(sort, number), sort) for number in range(count)]


class Frame:
    """The values of variables, and of the terms met so far. `fuel` limits the `group`'s recursion.

    A frame with a `parent` adds just the variables in `own`.
    """

    __slots__ = ("fuel", "group", "known", "own", "parent")

    def __init__(
        self,
        values: Iterable[tuple[Term, Term]],
        group: frozenset[Symbol] = frozenset(),
        fuel: int = 0,
        parent: Frame | None = None,
    ) -> None:
        self.known: dict[Any, Term] = dict(values)
        self.own = frozenset(self.known)
        self.group = group
        self.fuel = fuel
        self.parent = parent

    def extended(self, variables: Sequence[Term], values: Sequence[Term]) -> Frame:
        return Frame(zip(variables, values, strict=True), self.group, self.fuel, self)


class Unfolder:
    """Subclasses say what becomes of quantifiers, and of calls that are not unfolded.

    `size` is the number of elements of each uninterpreted sort, or 0 if that is left open.
    A `sign` is 1 for a formula that is to be made true, -1 for false, and 0 for either.
    """

    fuel = 0
    most_steps = 60_000

    def __init__(self, meaning: Meaning, size: int = 0, hints: Hints | None = None) -> None:
        self.meaning = meaning
        self.size = size
        self.hints = {} if hints is None else hints
        self.witnesses: list[tuple[Term, tuple[Term, ...]]] = []
        self.unknown: set[Term] = set()  # every operator on one of these is unknown too
        self._closed = Frame(())
        self._done: dict[tuple[object, ...], Term] = {}
        self._closures: dict[Term, Frame] = {}
        self._open: set[Term] = set()
        self._shaped: dict[Term, bool] = {}
        self._spelt_out: dict[Term, bool] = {}
        self._steps = 0
        self._depth = 0

    def __call__(self, term: Term, sign: int = 0) -> Term:
        return self.value(term, self._closed, sign)

    # What subclasses supply.

    def free_call(self, symbol: Symbol, args: tuple[Term, ...]) -> Term:
        """A call of a symbol that has no rule."""
        return make("app", args, symbol)

    def stuck_call(self, symbol: Symbol, args: tuple[Term, ...]) -> Term:
        """A call whose rule is not followed."""
        raise NotImplementedError

    def unknown_of(self, sort: Sort) -> Term:
        raise NotImplementedError

    def witnesses_for(self, bound: Term, bounds: Range) -> Sequence[Term]:
        """Terms among which a quantifier that is to be false finds its counterexample."""
        raise NotImplementedError

    def choices(self, sort: Sort, bounds: Range) -> Sequence[Term] | None:
        """The values at which a variable is instantiated, or None to keep the quantifier."""
        raise NotImplementedError

    def countable(self, sort: Sort) -> Sequence[Term]:
        """The values among which the members of a set are counted."""
        raise NotImplementedError

    # Terms.

    def value(self, term: Term, frame: Frame, sign: int = 0) -> Term:
        op = term.op
        if op == "value":
            return term
        if not term.free:
            frame = self._closed
        while frame.parent is not None and frame.own.isdisjoint(term.free):
            frame = frame.parent
        if op == "var":
            return frame.known.get(term, term)
        key = (term, sign) if sign else term
        result = frame.known.get(key)
        if result is None:
            self._steps += 1
            if self._steps > self.most_steps:
                raise TooLarge("the definitions unfold too far")
            result = frame.known[key] = self._evaluate(term, frame, sign)
        return result

    def _evaluate(self, term: Term, frame: Frame, sign: int) -> Term:
        op = term.op
        if op in ("and", "or"):
            decisive, parts = FALSE if op == "and" else TRUE, []
            for argument in term.args:
                parts.append(self.value(argument, frame, sign))
                if parts[-1] is decisive:
                    return decisive
            return build(op, tuple(parts))
        if op == "not":
            result = self.value(term.args[0], frame, -sign)
            return result if result in self.unknown else negate(result)
        if op in ("ite", "guarded"):
            condition = self.value(term.args[0], frame)
            if condition.op == "value":
                return self.value(term.args[1 if condition is TRUE else 2], frame, sign)
            if condition in self.unknown:
                return self.unknown_of(term.sort)
            then = self.value(term.args[1], frame, sign)
            return ite(condition, then, self.value(term.args[2], frame, sign))
        if op == "forall":
            return self._forall(term, frame, sign)
        if op == "exists":
            return self.value(negate(forall(term.data, negate(term.args[0]))), frame, sign)
        if op == "lambda":
            return self._closure(term, frame)
        args = tuple([self.value(argument, frame) for argument in term.args])
        if not self.unknown.isdisjoint(args):
            return self.unknown_of(term.sort)
        if op == "app":
            return self.call(term.data, args, frame, sign)
        if op in ("select", "field", "is"):
            return self.access(op, args, term.data)
        return self.equal(args[0], args[1], sign) if op == "=" else build(op, args, term.data)

    # Calls.

    def call(self, symbol: Symbol, args: tuple[Term, ...], frame: Frame, sign: int = 0) -> Term:
        args = tuple([normalised(argument) for argument in args])
        rule = self.meaning(symbol)
        if rule is None:
            return self.free_call(symbol, args)
        fuel = frame.fuel if symbol in frame.group else self.fuel
        if rule.group and not self._ends_by_itself(rule, args):
            fuel -= 1
        if fuel < 0 or self._depth >= _DEEPEST_CALL:
            return self.stuck_call(symbol, args)
        key = (symbol, args, fuel, sign)
        if key not in self._done:
            self._depth += 1
            try:
                self._done[key] = self.body(symbol, rule, args, fuel, sign)
            finally:
                self._depth -= 1
        return self._done[key]

    def body(
        self, symbol: Symbol, rule: Rule, args: tuple[Term, ...], fuel: int = 0, sign: int = 0
    ) -> Term:
        frame = Frame(zip(rule.parameters, args, strict=True), rule.group, fuel)
        result, applies = self.value(rule.body, frame, sign), self.value(rule.requires, frame)
        if rule.counts and result not in self.unknown:
            result, applies = self._count(result)
        if applies in self.unknown or result in self.unknown:
            return self.unknown_of(symbol.sort)
        return result if applies is TRUE else ite(applies, result, self.stuck_call(symbol, args))

    def _ends_by_itself(self, rule: Rule, args: tuple[Term, ...]) -> bool:
        """Whether the arguments are known so well that the recursion needs no fuel."""
        if rule.measures is None:
            return all(a.op in ("value", "construct") or a.sort.is_array for a in args)
        frame = Frame(zip(rule.parameters, args, strict=True))
        for measure in rule.measures:
            known = normalised(self.value(measure, frame))
            if not (known.op == "value" if known.sort == INT else self._is_spelt_out(known)):
                return False
        return True

    def _is_spelt_out(self, tree: Term) -> bool:
        """Whether each of its branches ends in a constructor."""
        if tree not in self._spelt_out:
            parts = tree.args[1:] if tree.op == "ite" else tree.args
            self._spelt_out[tree] = tree in self.unknown or (
                tree.op in ("ite", "construct")
                and all(
                    self._is_spelt_out(part) for part in parts if is_made_of(part.sort, tree.sort)
                )
            )
        return self._spelt_out[tree]

    def _count(self, members: Term) -> tuple[Term, Term]:
        """The size of a set or a bag, and the condition that nothing was left out."""
        index_sort, cell_sort = members.sort.arguments
        places, none = self.countable(index_sort), simplest(cell_sort)
        cells = [self.access("select", (members, place)) for place in places]
        if not self.unknown.isdisjoint(cells):
            return self.unknown_of(INT), TRUE
        counts = [ite(cell, _ONE, _ZERO) if cell_sort == BOOL else cell for cell in cells]
        whole, index = variable("set", members.sort), variable("x", index_sort)
        absent = equal(make("select", (whole, index)), none)
        covered = forall([index], disjoin([*(equal(index, place) for place in places), absent]))
        return build("+", (_ZERO, *counts)), self.value(covered, Frame([(whole, members)]))

    # Arrays and datatypes.

    def _closure(self, function: Term, frame: Frame) -> Term:
        """The body waits until a cell is read, since only then can its recursion end."""
        values = {outer: self.value(outer, frame) for outer in function.free}
        self._closed.known.update((value, value) for value in values.values() if not value.free)
        closure = substitute(function, values, make)
        self._closures.setdefault(closure, frame)
        return closure

    def access(self, op: str, args: tuple[Term, ...], data: Any = None) -> Term:
        """A cell, a field or a test of a term that is evaluated already."""
        key = (op, args, data)
        if key not in self._done:
            self._done[key] = self._access(op, args[0], tuple(map(normalised, args[1:])), data)
        return self._done[key]

    def _access(self, op: str, whole: Term, indices: tuple[Term, ...], data: Any) -> Term:
        if whole in self.unknown:
            return self.unknown_of(make(op, (whole, *indices), data).sort)
        if whole.op == "ite":
            condition, then, otherwise = whole.args
            # A field is read only under a test of its constructor, so the other case never counts.
            if op == "field" and self.access("is", (then,), data.constructor) is FALSE:
                return self.access(op, (otherwise,), data)
            if op == "field" and self.access("is", (otherwise,), data.constructor) is FALSE:
                return self.access(op, (then,), data)
            first = self.access(op, (then, *indices), data)
            return ite(condition, first, self.access(op, (otherwise, *indices), data))
        if whole.op == "store":
            places = zip(whole.args[1:-1], indices, strict=True)
            is_written = conjoin([self.equal(place, index) for place, index in places])
            if is_written is TRUE:
                return whole.args[-1]
            return ite(is_written, whole.args[-1], self.access(op, (whole.args[0], *indices)))
        if whole.op == "lambda":
            origin = self._closures.get(whole, self._closed)
            bindings = zip(whole.data, indices, strict=True)
            return self.value(whole.args[0], Frame(bindings, origin.group, origin.fuel))
        if op == "field" and whole.op == "construct" and whole.data != data.constructor:
            return simplest(data.sort)
        return build(op, (whole, *indices), data)

    def _has_shape(self, term: Term) -> bool:
        """Whether a constructor shows, so that taking the term apart comes to an end."""
        if term.op != "ite":
            return term.op == "construct"
        if term not in self._shaped:
            self._shaped[term] = self._has_shape(term.args[1]) or self._has_shape(term.args[2])
        return self._shaped[term]

    def equal(self, left: Term, right: Term, sign: int = 0) -> Term:
        if left in self.unknown or right in self.unknown:
            return self.unknown_of(BOOL)
        if left is right or not (left.sort.is_array or left.sort.declaration):
            return equal(left, right)
        key = ("=", left, right, sign)
        if key not in self._done:
            self._done[key] = self._equal_parts(left, right, sign)
        return self._done[key]

    def _equal_parts(self, left: Term, right: Term, sign: int) -> Term:
        if left.sort.is_array:
            one, other, agree = _extensionality(left.sort)
            return self.value(agree, Frame([(one, left), (other, right)]), sign)
        if not (self._has_shape(left) or self._has_shape(right)):
            return equal(left, right)
        cases = []
        for constructor in constructors(left.sort):
            parts = [self.access("is", (side,), constructor) for side in (left, right)]
            for field in constructor.fields:
                if FALSE not in parts:
                    fields = [self.access("field", (side,), field) for side in (left, right)]
                    parts.append(self.equal(fields[0], fields[1], sign))
            cases.append(conjoin(parts))
        return disjoin(cases)

    # Quantifiers.

    def _forall(self, quantifier: Term, frame: Frame, sign: int) -> Term:
        variables, (body,) = quantifier.data, quantifier.args
        hints = self.hints.get(quantifier, ()) if sign >= 0 else ()
        hinted = [self.value(body, frame.extended(variables, hint), sign) for hint in hints]
        return conjoin([self._instances(quantifier, 0, frame, sign), *hinted])

    def _instances(self, quantifier: Term, position: int, frame: Frame, sign: int) -> Term:
        if position == len(quantifier.data):
            if sign < 0:
                point = tuple([self.value(bound, frame) for bound in quantifier.data])
                self.witnesses.append((quantifier, point))
            return self.value(quantifier.args[0], frame, sign)
        bound, sides = quantifier.data[position], _ranges(quantifier)[position]
        bounds = Range(*([self.value(limit, frame) for limit in side] for side in sides))
        if sign < 0:
            choices: Sequence[Term] | None = self.witnesses_for(bound, bounds)
        else:
            choices = self.all_values(bound.sort) or self.choices(bound.sort, bounds)
        if choices is None:
            kept = copy_of(bound) if bound in self._open else bound
            self._open.add(kept)
            try:
                inner = frame.extended([bound], [kept])
                return forall([kept], self._instances(quantifier, position + 1, inner, 0))
            finally:
                self._open.remove(kept)
        parts = []
        for choice in choices:
            inner = frame.extended([bound], [choice])
            parts.append(self._instances(quantifier, position + 1, inner, sign))
            if parts[-1] is FALSE:
                break
        return conjoin(parts)

    def all_values(self, sort: Sort) -> Sequence[Term] | None:
        if sort == BOOL:
            return (FALSE, TRUE)
        if sort.uninterpreted:
            return elements(sort, self.size) or None
        cases = constructors(sort)
        is_enumeration = cases and not any(constructor.fields for constructor in cases)
        return [make("construct", (), case) for case in cases] if is_enumeration else None

    def finished(self, term: Term) -> Term:
        """An evaluated term, with the bodies of its arrays evaluated too."""
        if term.sort.is_array:
            indices = tuple(variable("i", sort) for sort in term.sort.arguments[:-1])
            return build(
                "lambda", (self.finished(self.access("select", (term, *indices))),), indices
            )
        if term.op in ("construct", "ite") and term.sort.declaration:
            return make(term.op, tuple(map(self.finished, term.args)), term.data)
        return term


@functools.lru_cache(maxsize=256)
def _extensionality(sort: Sort) -> tuple[Term, Term, Term]:
    """Two variables, and the formula that says that these arrays are equal."""
    one, other = variable("a", sort), variable("b", sort)
    indices = tuple(variable("i", index) for index in sort.arguments[:-1])
    cells = [make("select", (array, *indices)) for array in (one, other)]
    return one, other, forall(indices, equal(*cells))
