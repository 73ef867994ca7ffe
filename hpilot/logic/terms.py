"""Immutable, interned terms: equal terms are one object. A formula is a term of sort Bool.

Operators, with n for any number of arguments:

    value  var  app/n  forall/1  exists/1          `data` is the value, name, symbol or variables
    not/1  and/n  or/n  ite/3  =/2  <=/2  </2
    +/n  -/2  */n  //2  div/2  mod/2  abs/1  to_real/1  to_int/1

    guarded/3                                      an `ite` that stays whole: see open_operators.py
    select/n  store/n  const/1  lambda/1           `data` is the sort of const, lambda's variables
    construct/n  field/1  is/1                     `data` is the constructor, field or constructor
    theory/n                                       `data` is an Operator, which only provers know
The arguments of an arithmetic operator have one sort: `to_real` is always explicit.
"""

from __future__ import annotations

import itertools
import os
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from hpilot.logic.budget import checkpoint
from hpilot.logic.values import BOOL, INT, REAL, Sort, Value, array_sort, exact

QUANTIFIERS = ("forall", "exists")
BINDERS = (*QUANTIFIERS, "lambda")
_NO_VARIABLES: frozenset[Term] = frozenset()
_FIXED_SORTS = dict.fromkeys(("not", "and", "or", "=", "<=", "<", "is", *QUANTIFIERS), BOOL) | {
    "to_real": REAL,
    "to_int": INT,
}


class Symbol:
    """A function, predicate or constant. Two symbols differ even if their names agree.

    Level 0 is the base theory. A hidden symbol is the tool's own, and no model shows it, unless
    it `stands_for` something, which is then said in a sentence.
    """

    __slots__ = ("domain", "hidden", "level", "name", "sort", "stands_for")

    def __init__(
        self,
        name: str,
        domain: Sequence[Sort],
        sort: Sort,
        level: int = 0,
        hidden: bool = False,
        stands_for: str = "",
    ) -> None:
        self.name = name
        self.domain = tuple(domain)
        self.sort = sort
        self.level = level
        self.hidden = hidden
        self.stands_for = stands_for

    def __call__(self, *arguments: Term) -> Term:
        return make("app", arguments, self)

    def __repr__(self) -> str:
        return self.name


class Operator(NamedTuple):
    """An operator or a literal of a base theory, such as bit-vectors, that is passed through.

    `name` and `indices` are as SMT-LIB spells them: `bvadd`, `#x01`, `"text"`, `(_ extract 7 0)`.
    A `qualified` one is written with its sort, as in `(as seq.empty (Seq Int))`.
    """

    name: str
    sort: Sort
    indices: tuple[str, ...] = ()
    qualified: bool = False


class Term:
    """`free` holds the free variables, `quantified` tells that a binder occurs in the term, and
    `serial` orders terms by their age."""

    __slots__ = ("__weakref__", "args", "data", "free", "op", "quantified", "serial", "sort")

    def __init__(self, op: str, args: tuple[Term, ...], data: Any, sort: Sort) -> None:
        self.op = op
        self.args = args
        self.data = data
        self.sort = sort
        self.serial: int = next(_serials)
        free, quantified = _NO_VARIABLES, False
        for argument in args:
            if argument.free and not argument.free <= free:
                free = free | argument.free if free else argument.free
            if argument.quantified:
                quantified = True
        if op in BINDERS:
            free, quantified = free.difference(data), True
        self.free: frozenset[Term] = free
        self.quantified: bool = quantified
        if not self.serial & 511:
            checkpoint()

    def __repr__(self) -> str:
        return f"<{self.op} {self.data if self.data is not None else ''} #{self.serial}>"


_serials = itertools.count()
# Weak, so that a problem's terms go with the problem, and memory stays flat through a batch.
_table: WeakValueDictionary[tuple[object, ...], Term] = WeakValueDictionary()
_table_lock = threading.Lock()
# No other thread may hold it at a fork, since that thread does not exist in the child.
os.register_at_fork(
    before=_table_lock.acquire,
    after_in_parent=_table_lock.release,
    after_in_child=_table_lock.release,
)


def _intern(op: str, args: tuple[Term, ...], data: Any, sort: Sort) -> Term:
    key = (op, args, data, sort)
    term = _table.get(key)
    if term is None:
        fresh = Term(op, args, data, sort)
        with _table_lock:
            term = _table.setdefault(key, fresh)
    return term


def make(op: str, args: tuple[Term, ...], data: Any = None) -> Term:
    """The term exactly as given. `build.build` simplifies as well."""
    sort = data.sort if op == "app" else _FIXED_SORTS.get(op) or _sort_of(op, args, data)
    return _intern(op, args, data, sort)


def _sort_of(op: str, args: tuple[Term, ...], data: Any) -> Sort:
    sort: Sort
    if op in ("theory", "construct", "field"):
        sort = data.sort
    elif op == "select":
        sort = args[0].sort.arguments[-1]
    elif op == "lambda":
        sort = array_sort(*(bound.sort for bound in data), args[0].sort)
    else:
        sort = data if op == "const" else args[0 if op == "store" else -1].sort
    return sort


def constant(value: Value, sort: Sort) -> Term:
    """Beyond arithmetic, a value is a term already: see literals.py."""
    return value if type(value) is Term else _intern("value", (), exact(value), sort)


def variable(name: str, sort: Sort) -> Term:
    """A new variable, distinct from every other."""
    term = Term("var", (), name, sort)
    term.free = frozenset((term,))
    return term


def copy_of(original: Term) -> Term:
    return variable(original.data, original.sort)


def by_age(terms: frozenset[Term] | set[Term]) -> tuple[Term, ...]:
    return tuple(sorted(terms, key=lambda term: term.serial))


TRUE = constant(True, BOOL)
FALSE = constant(False, BOOL)
