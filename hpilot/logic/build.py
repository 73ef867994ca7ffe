"""Constructors that simplify as they build, and substitution."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from hpilot.logic.linear import Linear, is_linear_operation, is_numeral
from hpilot.logic.literals import bits_of
from hpilot.logic.operators import DIVISIONS, OPERATORS
from hpilot.logic.terms import (
    BINDERS,
    FALSE,
    QUANTIFIERS,
    TRUE,
    Term,
    constant,
    copy_of,
    make,
)
from hpilot.logic.values import BOOL, INT, REAL, Rational
from hpilot.logic.walk import subterms

Builder = Callable[[str, tuple[Term, ...], Any], Term]


def build(op: str, args: tuple[Term, ...], data: Any = None) -> Term:
    """A term equivalent to `make(op, args, data)`, with what is obvious worked out."""
    if op == "app":
        # One spelling for each index: otherwise a chain of shifts doubles its terms per level.
        return make(op, tuple(map(normalised, args)), data)
    if op in ("and", "or"):
        return _junction(op, args)
    if op == "not":
        return negate(args[0])
    if op == "ite":
        return ite(*args)
    if op == "guarded":
        return ite(*args) if args[0].op == "value" else make(op, args)
    if op in ("is", "field", "select"):
        return _access(op, args, data)
    if op == "lambda" and args[0].free.isdisjoint(data):
        return make("const", args, make(op, args, data).sort)
    if op in QUANTIFIERS:
        used = tuple(bound for bound in data if bound in args[0].free)
        return make(op, args, used) if used else args[0]
    if op not in OPERATORS:
        return make(op, args, data)
    if all(a.op == "value" for a in args) and not (op in DIVISIONS and args[1].data == 0):
        return constant(OPERATORS[op](*(a.data for a in args)), make(op, args).sort)
    if op in ("=", "<=", "<"):
        return _comparison(op, *args)
    return args[0] if op in ("+", "*") and len(args) == 1 else make(op, args)


def build_unsimplified(op: str, args: tuple[Term, ...], data: Any = None) -> Term:
    """Formulas stay as they are. Terms are still normalised, so that equal indices coincide."""
    return make(op, args, data) if op in ("=", "<=", "<", "not", "or") else build(op, args, data)


def _junction(op: str, args: Iterable[Term]) -> Term:
    neutral, decisive = (TRUE, FALSE) if op == "and" else (FALSE, TRUE)
    kept = dict.fromkeys(args)
    kept.pop(neutral, None)
    if decisive in kept or any(a.op == "not" and a.args[0] in kept for a in kept):
        return decisive
    return make(op, tuple(kept)) if len(kept) > 1 else next(iter(kept), neutral)


def _comparison(op: str, left: Term, right: Term) -> Term:
    if left is right:
        return FALSE if op == "<" else TRUE
    (left_base, left_offset), (right_base, right_offset) = _offset(left), _offset(right)
    if left_base is right_base:
        return TRUE if OPERATORS[op](left_offset, right_offset) else FALSE
    if op == "=":
        if _differ(left, right):
            return FALSE
        for one, other in ((left, right), (right, left)):
            if one.op == "value" and one.sort == BOOL:
                return other if one is TRUE else negate(other)
            if one.op == "value" and other.op == "ite":
                condition, then, otherwise = other.args
                if then.op == otherwise.op == "value":
                    return ite(condition, equal(one, then), equal(one, otherwise))
    return make(op, (left, right))


def _differ(left: Term, right: Term) -> bool:
    """Whether two constructors or two bit-vector literals show that the terms are unequal."""
    if left.op == right.op == "construct":
        return bool(left.data != right.data)
    return left.op == right.op == "theory" and len({bits_of(left), bits_of(right)} - {None}) == 2


def _offset(term: Term) -> tuple[Term, Rational]:
    if term.op in ("+", "-") and len(term.args) == 2 and is_numeral(term.args[1]):
        return term.args[0], term.args[1].data * (1 if term.op == "+" else -1)
    return term, 0


def normalised(term: Term) -> Term:
    return Linear.of(term).term(term.sort) if term.args and is_linear_operation(term) else term


def negate(formula: Term) -> Term:
    if formula.op == "value":
        return FALSE if formula is TRUE else TRUE
    return formula.args[0] if formula.op == "not" else make("not", (formula,))


def conjoin(formulas: Iterable[Term]) -> Term:
    return _junction("and", formulas)


def disjoin(formulas: Iterable[Term]) -> Term:
    return _junction("or", formulas)


def implies(premises: Iterable[Term], conclusion: Term) -> Term:
    return disjoin([*map(negate, premises), conclusion])


def ite(condition: Term, then: Term, otherwise: Term) -> Term:
    if condition is TRUE or then is otherwise:
        return then
    if condition is FALSE:
        return otherwise
    if then.sort == BOOL and then.op == otherwise.op == "value":
        return condition if then is TRUE else negate(condition)
    return make("ite", (condition, then, otherwise))


def equal(left: Term, right: Term) -> Term:
    return build("=", (left, right))


def all_equal(lefts: Sequence[Term], rights: Sequence[Term]) -> Term:
    return conjoin(map(equal, lefts, rights))


def at_most(left: Term, right: Term) -> Term:
    return build("<=", (left, right))


def less(left: Term, right: Term) -> Term:
    return build("<", (left, right))


def forall(variables: Iterable[Term], body: Term) -> Term:
    return build("forall", (body,), tuple(variables))


def exists(variables: Iterable[Term], body: Term) -> Term:
    return build("exists", (body,), tuple(variables))


def shifted(term: Term, amount: Rational) -> Term:
    return Linear.of(term).shifted(amount).term(term.sort)


def as_real(term: Term) -> Term:
    return build("to_real", (term,)) if term.sort == INT else term


def promoted(terms: Sequence[Term]) -> tuple[Term, ...]:
    """An int meets a real as a real."""
    mixed = any(term.sort == REAL for term in terms)
    return tuple(map(as_real, terms)) if mixed else tuple(terms)


def greater_of(left: Term, right: Term) -> Term:
    return ite(at_most(left, right), right, left)


def lesser_of(left: Term, right: Term) -> Term:
    return ite(at_most(left, right), left, right)


def _access(op: str, args: tuple[Term, ...], data: Any) -> Term:
    """A test or a field of a record, or a cell of an array."""
    whole, indices = args[0], args[1:]
    if op == "is" and len(data.sort.declaration.cases) == 1:
        return TRUE
    if op == "is" and whole.op == "construct":
        return TRUE if whole.data == data else FALSE
    if op == "field" and whole.op == "construct" and whole.data == data.constructor:
        return whole.args[int(data.position)]
    while op == "select" and whole.op == "store":
        is_written = all_equal(whole.args[1:-1], indices)
        if is_written is TRUE:
            return whole.args[-1]
        if is_written is not FALSE:
            break
        whole = whole.args[0]
    if whole.op == "lambda":
        return substitute(whole.args[0], dict(zip(whole.data, indices, strict=True)))
    return whole.args[0] if whole.op == "const" else make(op, (whole, *indices), data)


def substitute(root: Term, mapping: Mapping[Term, Term], builder: Builder = build) -> Term:
    """Replace free variables. Bound ones are renamed where they would clash."""
    keys = mapping.keys()

    def is_touched(term: Term) -> bool:
        return not keys.isdisjoint(term.free)

    def clashes(term: Term) -> bool:
        return term.op in BINDERS and any(
            bound in mapping or any(bound in value.free for value in mapping.values())
            for bound in term.data
        )

    enter = (lambda t: is_touched(t) and not clashes(t)) if root.quantified else is_touched
    done = dict(mapping)
    for term in subterms([root], enter, skip=mapping):
        if not term.free or not is_touched(term):
            continue
        if term.quantified and clashes(term):
            fresh = {bound: copy_of(bound) for bound in term.data}
            body = substitute(term.args[0], {**mapping, **fresh}, builder)
            done[term] = builder(term.op, (body,), tuple(fresh.values()))
        else:
            done[term] = builder(term.op, tuple([done.get(a, a) for a in term.args]), term.data)
    return done.get(root, root)


class Rewriter:
    """Rebuilds terms from the leaves up and passes each through `step`. Remembers its work."""

    def __init__(
        self, step: Callable[[Term], Term] = lambda term: term, builder: Builder = build
    ) -> None:
        self._step = step
        self._builder = builder
        self._done: dict[Term, Term] = {}

    def __call__(self, root: Term) -> Term:
        done = self._done
        for term in subterms([root], skip=done):
            rebuilt = term
            if term.args:
                rebuilt = self._builder(term.op, tuple([done[a] for a in term.args]), term.data)
            done[term] = self._step(rebuilt)
        return done[root]


def replace(root: Term, mapping: Mapping[Term, Term]) -> Term:
    """Replace whole subterms, outermost first."""
    done = dict(mapping)
    for term in subterms([root], skip=mapping):
        args = tuple([done[a] for a in term.args])
        done[term] = term if args == term.args else build(term.op, args, term.data)
    return done[root]
