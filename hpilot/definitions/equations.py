"""Reads axioms as guarded equations, each about one function or about a part of its value."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from hpilot.definitions.quantifiers import disjuncts, opened, universal
from hpilot.logic.build import Rewriter, build, disjoin, equal, negate, substitute
from hpilot.logic.datatypes import Field, constructors
from hpilot.logic.linear import Linear
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, by_age, constant, variable
from hpilot.logic.values import INT
from hpilot.logic.walk import has_distinct_variables, subterms, symbols_of

_MOST_PARTS = 300  # of one statement; a longer one is no definition
_DEEPEST_MACRO = 6

Step = Field | None  # a field of a record, or a cell of an array


class Reading(NamedTuple):
    """Part of a statement, read as `head = value` where no literal of `unless` holds.

    `head` is `call`, or a part of it. A `backward` reading goes against the way it was written.
    """

    call: Term
    head: Term
    value: Term
    unless: tuple[Term, ...]
    statement: int
    backward: bool


class Equation(NamedTuple):
    """A reading, in terms of the function's parameters and of an index for each cell in `path`."""

    path: tuple[Step, ...]
    guard: Term
    value: Term
    rank: tuple[bool, int]


def call_in(head: Term) -> Term | None:
    """The call that the term is a part of."""
    while head.op == "select" or (head.op == "field" and not constructors(head.args[0].sort)[1:]):
        head = head.args[0]
    return head if head.op == "app" else None


class Readings:
    """`of` lists them for each symbol. `macros` has the functions that one equation spells out.

    `members` are the predicates that say which values of a carrier belong to its sort.
    """

    def __init__(self, formulas: Sequence[Term], members: Container[Symbol] = ()) -> None:
        self._members = members
        self.of: dict[Symbol, list[Reading]] = {}
        self.macros: dict[Symbol, Reading] = {}
        for self._statement, formula in enumerate(formulas):
            self._parts_left = _MOST_PARTS
            self._read(formula, (), False)

    def expanded(self, root: Term) -> Term:
        """Without macros, unless they are nested very deeply."""
        for _ in range(_DEEPEST_MACRO):
            before, root = root, Rewriter(self._expanded_once)(root)
            if root is before:
                break
        return root

    def _expanded_once(self, term: Term) -> Term:
        macro = self.macros.get(term.data) if term.op == "app" else None
        if macro is None:
            return term
        return substitute(macro.value, dict(zip(macro.call.args, term.args, strict=True)))

    def _read(self, formula: Term, unless: tuple[Term, ...], backward: bool) -> None:
        self._parts_left -= 1
        if self._parts_left < 0 or (unless and not (formula.free or formula.quantified)):
            return
        if formula.op in ("forall", "and"):
            for part in formula.args:
                self._read(part, unless, backward)
        elif formula.op == "ite":
            self._read(formula.args[1], (*unless, negate(formula.args[0])), backward)
            self._read(formula.args[2], (*unless, formula.args[0]), backward)
        elif (literals := disjuncts(formula))[1:]:
            for place, literal in enumerate(literals):
                others = (*unless, *literals[:place], *literals[place + 1 :])
                self._read(literal, others, backward)
        elif formula.op == "=":
            self._read_equation(formula.args[0], formula.args[1], unless, backward)
        elif formula.op == "not" and formula.args[0].op in ("or", "ite"):
            self._read(_pushed_in(formula.args[0]), unless, backward)
        else:
            self._read_literal(formula, unless, backward)

    def _read_equation(
        self, left: Term, right: Term, unless: tuple[Term, ...], backward: bool
    ) -> None:
        defined = self._add(left, right, unless, backward)
        if defined is None or defined not in symbols_of([right]):
            self._add(right, left, unless, backward or defined is not None)

    def _read_literal(self, literal: Term, unless: tuple[Term, ...], backward: bool) -> None:
        self._add(literal, TRUE, unless, backward)
        # As in `is_empty(empty)`, which says what the members of a constant are.
        is_about_constant = literal.op == "app" and len(literal.args) == 1 and not literal.free
        if is_about_constant and literal.data in self.macros:
            self._read(self._expanded_once(literal), unless, backward)

    def _add(
        self, head: Term, value: Term, unless: tuple[Term, ...], backward: bool
    ) -> Symbol | None:
        if head.op == "not":
            head, value = head.args[0], negate(value)
        # `get(make(n), i)` is a part of `make(n)`, if `get` only abbreviates such an access.
        if head.op == "app" and head.args and call_in(head.args[0]) is not None:
            access = self._expanded_once(head)
            head = access if call_in(access) is call_in(head.args[0]) else head
        call = call_in(head)
        if call is None or not _is_matchable(call):
            return None
        unless = tuple(part for part in unless if not self._excludes_a_member(part, head))
        reading = Reading(call, head, value, unless, self._statement, backward)
        self.of.setdefault(call.data, []).append(reading)
        symbol: Symbol = call.data
        if symbol not in self.macros and (macro := _macro_in(self.of[symbol][-2:])) is not None:
            self.macros[symbol] = macro
        return symbol

    def _excludes_a_member(self, literal: Term, head: Term) -> bool:
        """Such a premise is dropped: outside its sort, a function may follow the same rule."""
        test = negate(literal)
        return test.op == "app" and test.data in self._members and test.args[0] in head.free


def _macro_in(readings: Sequence[Reading]) -> Reading | None:
    """The last reading if it is `f(x) = t`, or the last two if they are `p(x) <-> t` in halves."""
    macro = readings[-1]
    if macro.backward or macro.head is not macro.call:
        return None
    are_halves = [reading.value for reading in readings] == [FALSE, TRUE]
    if macro.unless and are_halves and macro.statement <= readings[0].statement + 1:
        body = disjoin(readings[0].unless)
        body = universal(by_age(body.free - readings[0].call.free), body)
        macro = readings[0]._replace(value=body, unless=())
    is_general = all(has_distinct_variables(r.call) for r in (macro, readings[-1]))
    if macro.unless or not (is_general and macro.call.args and macro.value.free <= macro.call.free):
        return None
    return None if macro.call.data in symbols_of([macro.value]) else macro


def _pushed_in(negated: Term) -> Term:
    if negated.op == "or":
        return build("and", tuple(map(negate, negated.args)))
    return build("ite", (negated.args[0], *map(negate, negated.args[1:])))


def _is_matchable(call: Term) -> bool:
    """Each argument is a pattern, or is computed from the variables of those that are."""
    computed = [argument for argument in call.args if not _is_pattern(argument)]
    bound = {v for argument in call.args if argument not in computed for v in argument.free}
    return all(argument.free and argument.free <= bound for argument in computed)


def _is_pattern(term: Term) -> bool:
    return all(
        part.op in ("var", "value", "construct", "+", "-", "*") or not part.args
        for part in subterms([term])
    )


def equation_of(
    reading: Reading, parameters: Sequence[Term], indices: IndexVariables
) -> Equation | None:
    """None unless the arguments fix the value."""
    pairs = list(zip(reading.call.args, parameters, strict=True))
    path: tuple[Step, ...] = ()
    for access in reversed(list(_accesses(reading.head))):
        if access.op == "select":
            pairs += zip(access.args[1:], indices.at(path, access.args[0]), strict=True)
        path += (access.data,)
    match = _Match(pairs)
    value = reading.value
    if not (match.succeeded and value.free.issubset(match.values)):
        return None
    excuse = disjoin(reading.unless)
    excuse = universal(by_age(excuse.free.difference(match.values)), excuse)
    guard = build("and", (*match.tests, negate(substitute(excuse, match.values))))
    return Equation(
        path, guard, substitute(value, match.values), (reading.backward, reading.statement)
    )


def _accesses(head: Term) -> Iterator[Term]:
    while head.op != "app":
        yield head
        head = head.args[0]


class IndexVariables:
    """The same variables for all equations about the cells of an array at one path."""

    def __init__(self) -> None:
        self._variables: dict[object, tuple[Term, ...]] = {}

    def at(self, path: tuple[Step, ...], array: Term) -> tuple[Term, ...]:
        fresh = tuple(variable("i", sort) for sort in array.sort.arguments[:-1])
        return self._variables.setdefault((path, array.sort), fresh)


class _Match:
    """Patterns equal their terms just if the `tests` hold and the variables have the `values`."""

    def __init__(self, pairs: Sequence[tuple[Term, Term]]) -> None:
        self.values: dict[Term, Term] = {}
        self.tests: list[Term] = []
        self._sums: list[tuple[Term, Term]] = []
        for pattern, term in pairs:
            self._match(pattern, term)
        sums = sorted(self._sums, key=lambda pair: not _is_pattern(pair[0]))
        self.succeeded = all(self._match_sum(*pair) for pair in sums)

    def _match(self, pattern: Term, term: Term) -> None:
        if pattern.op == "var" and pattern not in self.values:
            self.values[pattern] = term
        elif pattern.op == "construct":
            self.tests.append(build("is", (term,), pattern.data))
            for part, field in zip(pattern.args, pattern.data.fields, strict=True):
                self._match(part, build("field", (term,), field))
        else:
            self._sums.append((pattern, term))

    def _match_sum(self, pattern: Term, term: Term) -> bool:
        unknown = pattern.free.difference(self.values)
        if unknown:
            total = Linear.of(pattern)
            bound = next(iter(unknown))
            rest = total.without(bound)
            if pattern.sort != INT or any(not unknown.isdisjoint(a.free) for a in rest.atoms):
                return False
            if not (factor := total.atoms.get(bound)):
                return False
            difference = build("-", (term, substitute(rest.term(INT), self.values)))
            if abs(factor) == 1:
                self.values[bound] = Linear.of(difference).times(factor).term(INT)
                return True
            self.values[bound] = build("div", (difference, constant(factor, INT)))
        self.tests.append(equal(term, substitute(pattern, self.values)))
        return True


def is_literal(reading: Reading) -> bool:
    """Whether it only says that a predicate is true, or that it is false."""
    return reading.head is reading.call and reading.value in (TRUE, FALSE)


def is_introduction_or_inversion(reading: Reading, formula: Term) -> bool:
    """Whether a literal reading is a rule of an inductive predicate, in its usual direction.

    An introduction rule concludes `p(t)` and nothing else. The inversion is `p(x) -> ...`, with
    a conclusion that is not just another atom of `p`.
    """
    literals, predicate = opened(formula)[1], reading.call.data
    positive = [literal for literal in literals if _is_call_of(predicate, literal)]
    negative = [negate(literal) for literal in literals if _is_call_of(predicate, negate(literal))]
    has_other_cases = any(t.op != "not" and t not in positive for t in literals)
    is_inversion = len(negative) == 1 and has_distinct_variables(negative[0])
    is_inversion &= has_other_cases or not positive
    if reading.value is TRUE:
        return positive == [reading.call] and not is_inversion
    return is_inversion


def _is_call_of(symbol: Symbol, term: Term) -> bool:
    return term.op == "app" and term.data is symbol
