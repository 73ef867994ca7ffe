"""SMT-LIB sorts, and arrays read as functions of their indices."""

from __future__ import annotations

import re
from typing import NamedTuple

from hpilot.logic import sexpr
from hpilot.logic.build import equal, forall, ite, substitute
from hpilot.logic.sexpr import Atom, Expression
from hpilot.logic.terms import Term, variable
from hpilot.logic.values import Sort
from hpilot.syntax.source import Fault

FOREIGN_SORT = re.compile(
    r"String|RegLan|RegEx|Unicode|Seq|Set|Bag|List|Tuple|UnitTuple|Relation|Table|Nullable"
    r"|RoundingMode|Float(16|32|64|128)|_|->"
)
FOREIGN_FUNCTION = re.compile(
    r"(bv|(str|re|fp|seq|set|bag|rel|int|real|char|tuple|table|ff|sep|nullable)\.).*|#[xb].+|\".*"
    r"|fp|concat|int2bv|nat2bv|[us]bv_to_int|RN[EA]|RT[PNZ]|round(Nearest|Toward).*|\^|rem|_"
    r"|(arc|a)?(sin|cos|tan|csc|sec|cot)h?|exp|sqrt|pi|euler|lambda|match|eqrange|tuple",
    re.DOTALL,
)


class Foreign(Exception):
    """The input uses a theory that the reduction does not know."""


def fault(expression: Expression, message: str, hint: str = "") -> Fault:
    return Fault(message, expression.start, expression.end, hint)


def name_of(expression: Expression) -> str:
    if not isinstance(expression, Atom) or expression[0] in '0123456789"#:':
        raise fault(expression, "expected a name", "a name does not start with a digit or `:`")
    return sexpr.unquoted(expression)


class ArraySort(NamedTuple):
    """Nested arrays are flattened: `(Array I (Array J E))` has the indices I and J."""

    indices: tuple[Sort, ...]
    element: Sort

    @property
    def entry(self) -> AnySort:
        return ArraySort(self.indices[1:], self.element) if self.indices[1:] else self.element


AnySort = Sort | ArraySort


def array_of(index: AnySort, entry: AnySort) -> ArraySort:
    if isinstance(index, ArraySort):
        raise Foreign("an array indexed by arrays")
    if isinstance(entry, ArraySort):
        return ArraySort((index, *entry.indices), entry.element)
    return ArraySort((index,), entry)


def sort_text(sort: AnySort) -> str:
    if isinstance(sort, ArraySort):
        opening = "".join(f"(Array {sort_text(index)} " for index in sort.indices)
        return opening + sort_text(sort.element) + ")" * len(sort.indices)
    return sexpr.quoted(sort.name)


class Array(NamedTuple):
    """The array whose element at `indices` is `body`."""

    indices: tuple[Term, ...]
    body: Term

    @property
    def sort(self) -> ArraySort:
        return ArraySort(tuple(index.sort for index in self.indices), self.body.sort)


AnyTerm = Term | Array


def body_of(term: AnyTerm) -> Term:
    return term.body if isinstance(term, Array) else term


class Arrays:
    """All arrays of one sort share their index variables, so a store needs no renaming."""

    def __init__(self) -> None:
        self._indices: dict[tuple[Sort, int], Term] = {}

    def indices(self, sort: AnySort) -> tuple[Term, ...]:
        sorts = sort.indices if isinstance(sort, ArraySort) else ()
        return tuple(
            self._indices.setdefault((index, len(sorts) - n), variable("i", index))
            for n, index in enumerate(sorts)
        )

    def with_body(self, sort: AnySort, body: Term) -> AnyTerm:
        return Array(self.indices(sort), body) if isinstance(sort, ArraySort) else body

    def select(self, array: Array, index: Term) -> AnyTerm:
        return self.with_body(array.sort.entry, substitute(array.body, {array.indices[0]: index}))

    def store(self, array: Array, index: Term, value: AnyTerm) -> Array:
        return Array(array.indices, ite(equal(array.indices[0], index), body_of(value), array.body))

    def equal(self, left: AnyTerm, right: AnyTerm) -> Term:
        """Extensionality: arrays are equal if they agree at every index."""
        fresh = {index: variable("i", index.sort) for index in self.indices(left.sort)}
        agree = equal(body_of(left), body_of(right))
        return forall(fresh.values(), substitute(agree, fresh)) if fresh else agree
