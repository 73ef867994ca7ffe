"""What the names of a script stand for, and the reading of sorts."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

from hpilot.logic.datatypes import Datatype, instantiated
from hpilot.logic.terms import Term
from hpilot.logic.values import BOOL, INT, REAL, Sort, array_sort
from hpilot.syntax.smtlib.forms import Form, Undeclared, fault, name_of, natural
from hpilot.syntax.source import counted, did_you_mean

MAX_SORT_SIZE = 300  # names in one sort, with its abbreviations written out
CORE = frozenset(("not", "and", "or", "xor", "=>", "=", "distinct", "ite", "true", "false"))
STRING = Sort("String", False)
REGULAR = Sort("RegLan", False)
ROUNDING = Sort("RoundingMode", False)
CHARACTER = Sort("Unicode", False)


def bit_vector_sort(width: int) -> Sort:
    return Sort("BitVec", False, (width,))


def float_sort(exponent: int, significand: int) -> Sort:
    return Sort("FloatingPoint", False, (exponent, significand))


_PLAIN_SORTS = {
    **{sort.name: sort for sort in (BOOL, INT, REAL, STRING, REGULAR, ROUNDING, CHARACTER)},
    "Float16": float_sort(5, 11),
    "Float32": float_sort(8, 24),
    "Float64": float_sort(11, 53),
    "Float128": float_sort(15, 113),
    "UnitTuple": Sort("UnitTuple", False),
}
# The least value of each index.
_INDEXED_SORTS = {"BitVec": (1,), "FloatingPoint": (2, 2), "FiniteField": (2,)}
# The least number of arguments, and whether more may follow.
_APPLIED_SORTS = {
    **dict.fromkeys(("Array", "->", "=>"), (2, True)),
    **dict.fromkeys(("Seq", "RegEx", "Set", "FiniteSet", "Bag", "Nullable"), (1, False)),
    **dict.fromkeys(("Tuple", "Relation", "Table"), (0, True)),
}
_FINITE_SET_OPERATOR = re.compile(r"[\s(](set|rel)\.[a-z]")


class Function(NamedTuple):
    """A declared or defined name. `meaning` is its symbol, constructor or field, if it has one."""

    domain: tuple[Sort, ...]
    sort: Sort
    apply: Callable[[tuple[Term, ...]], Term]
    meaning: Any = None


# A constructor or selector of a datatype with parameters. It is given the sorts of the arguments
# and of the result, as far as they are known, and returns the instance that they call for.
Family = Callable[[Sequence[Sort] | None, Sort | None], Function | None]


class SortDefinition(NamedTuple):
    parameters: tuple[Sort, ...]
    body: Sort


def sort_parameter(name: str) -> Sort:
    """No declared sort has a bar in its name, so none is mistaken for a parameter."""
    return Sort(f"|{name}")


class Signature:
    """A function's name may be overloaded, as in Z3 and cvc5, if the sorts tell which is meant.

    `added` logs the new names, so that `forget` can take them back. `instances` has the sorts of
    each datatype that were met. `text` is the script, as far as it is known.
    """

    def __init__(self) -> None:
        self.sorts: dict[str, SortDefinition] = {}
        self.functions: dict[str, list[Function | Family]] = {}
        self.added: list[tuple[str, object]] = []
        self.instances: dict[Datatype, dict[Sort, None]] = {}
        self.text = ""
        self.has_arrays = False
        self.higher_order = False  # a function is then a term too, namely an array
        self.standard = True  # cleared on meeting what only Z3 reads
        self.finite_sets: bool | None = None

    def add(self, name: str, function: Function | Family) -> None:
        self.functions.setdefault(name, []).append(function)
        self.added.append((name, function))

    def declare(self, written: Form, function: Function | Family) -> None:
        name = name_of(written)
        rank = function[:2] if isinstance(function, Function) else None
        known = self.functions.get(name, ())
        if name in CORE or any(isinstance(f, Function) and f[:2] == rank for f in known):
            raise fault(written, f"`{name}` is already declared", "use another name")
        self.add(name, function)

    def declare_sort(self, written: Form, definition: SortDefinition) -> None:
        name = name_of(written)
        if name in self.sorts or name in ("Bool", "Int", "Real"):
            raise fault(written, f"`{name}` is already declared", "use another name")
        self.sorts[name] = definition
        self.added.append((name, definition))

    def take_added(self) -> list[tuple[str, object]]:
        added, self.added = self.added, []
        return added

    def forget(self, added: Sequence[tuple[str, object]]) -> None:
        for name, meaning in added:
            if isinstance(meaning, SortDefinition):
                del self.sorts[name]
            elif others := [f for f in self.functions.pop(name) if f is not meaning]:
                self.functions[name] = others

    def sort(self, form: Form, bound: Mapping[str, Sort] | None = None) -> Sort:
        """`bound` has the parameters of the definition that the sort stands in."""
        if isinstance(form, str) and not bound and form in ("Int", "Bool", "Real"):
            return _PLAIN_SORTS[form]
        return self._sort(form, bound or {}, 0)

    def _sort(self, form: Form, bound: Mapping[str, Sort], depth: int) -> Sort:
        head, *rest = form if isinstance(form, list) and form else [form]
        name = name_of(head)
        if not rest and name in bound:
            return bound[name]
        if head == "_" and rest:
            return _indexed_sort(form)
        definition = self.sorts.get(name)
        if not rest and definition is None and name in _PLAIN_SORTS:
            return _PLAIN_SORTS[name]
        if definition is not None and definition.body == sort_parameter(name) and not rest:
            message = f"`{name}` stands for any sort, and H-PILoT reads no polymorphic functions"
            raise fault(head, message, "declare the function for each sort that it is used at")
        if definition is None and name not in _APPLIED_SORTS and name not in _PLAIN_SORTS:
            known = [*_PLAIN_SORTS, "Array", "Seq", *self.sorts]
            hint = did_you_mean(name, known, "declare it with `declare-sort`")
            hint = "write `(_ BitVec 8)`" if name == "BitVec" else hint
            raise fault(head, f"there is no sort `{name}`", hint, Undeclared)
        if depth > MAX_SORT_SIZE:
            raise _too_large(form)
        args = [self._sort(part, bound, depth + 1) for part in rest]
        least, more = _APPLIED_SORTS.get(name, (0, False))
        if definition is not None:
            least, more = len(definition.parameters), False
        if len(args) < least or (len(args) > least and not more):
            message = f"the sort `{name}` takes {counted(least, 'argument')}"
            raise fault(form, message, "an array sort is written `(Array Int Int)`")
        if definition is None:
            sort = self._built_in(name, args)
        else:
            sort = instantiated(
                definition.body, dict(zip(definition.parameters, args, strict=True))
            )
        if args:
            check_size(sort, form)
            if sort.declaration is not None and not bound:
                self.instances.setdefault(sort.declaration, {})[sort] = None
        return sort

    def _built_in(self, name: str, args: list[Sort]) -> Sort:
        if name == "Set" and not self._has_finite_sets():
            name, args, self.standard = "Array", [*args, BOOL], False
        if name == "->":  # a function of several arguments takes them one by one
            self.has_arrays = self.higher_order = True
            curried: Sort = reduce(lambda cell, index: array_sort(index, cell), reversed(args))
            return curried
        if name in ("Array", "=>"):
            self.has_arrays = True
            self.standard &= name == "Array" and len(args) == 2
            return array_sort(*args)
        if name in ("Relation", "Table"):
            name, args = "Set" if name == "Relation" else "Bag", [self._built_in("Tuple", args)]
        if not args:
            return _PLAIN_SORTS["UnitTuple"]
        spellings = {("Seq", CHARACTER): STRING, ("RegEx", STRING): REGULAR}
        return spellings.get((name, args[0])) or Sort(name, False, tuple(args))

    def _has_finite_sets(self) -> bool:
        """`(Set T)` is an array to Bool for Z3, and a finite set for cvc5. Only the operators that
        a script uses tell which it means."""
        if self.finite_sets is None:
            self.finite_sets = _FINITE_SET_OPERATOR.search(self.text) is not None
        return self.finite_sets


def _indexed_sort(form: Form) -> Sort:
    name = name_of(form[1])
    least = _INDEXED_SORTS.get(name)
    if least is None:
        raise fault(form[1], f"there is no sort `{name}`", did_you_mean(name, _INDEXED_SORTS))
    indices = tuple(natural(index, 4000 if name == "FiniteField" else 18) for index in form[2:])
    if len(indices) != len(least) or min(indices) < least[0]:
        message = f"`{name}` takes {counted(len(least), 'number')} of at least {least[0]}"
        raise fault(form, message, "write `(_ BitVec 8)` or `(_ FloatingPoint 8 24)`")
    return Sort(name, False, indices)


def written_in(sort: Sort) -> list[Sort]:
    """The sort, its arguments, theirs, and so on, until they are past the limit."""
    parts = [sort]
    for part in parts:
        if len(parts) <= MAX_SORT_SIZE:
            parts += [argument for argument in part.arguments if isinstance(argument, Sort)]
    return parts


def check_size(sort: Sort, place: Form) -> None:
    """Sorts are compared and printed by recursion, so none may be deep."""
    if len(written_in(sort)) > MAX_SORT_SIZE:
        raise _too_large(place)


def _too_large(place: Form) -> Exception:
    message = f"this sort is past the limit of {MAX_SORT_SIZE} parts"
    return fault(place, message, "wrap an inner sort in a datatype")
