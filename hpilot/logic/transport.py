"""Carries results from a forked process back to its parent, where terms are interned anew."""

from __future__ import annotations

import io
import pickle
from collections.abc import Callable, Iterable
from typing import Any

from hpilot.logic.datatypes import Datatype
from hpilot.logic.terms import Symbol, Term, _intern, variable
from hpilot.logic.values import Sort
from hpilot.logic.walk import subterms

Known = Callable[[], Iterable[Symbol | Term]]


class _Pickler(pickle.Pickler):
    """A symbol, a variable or a datatype equals only itself, so it goes with its address."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._listed: set[Term] = set()

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind is Term and value.op != "var":
            # Subterms go first, from the leaves up, so that pickle does not recurse.
            earlier = list(subterms(value.args, skip=self._listed))
            self._listed.update(earlier)
            return _term, (earlier, value.op, value.args, value.data, value.sort)
        if kind is Term:
            return _found, (id(value), variable, (value.data, value.sort))
        if kind is Symbol:
            fields = (value.name, value.domain, value.sort, value.level, value.hidden)
            return _found, (id(value), Symbol, (*fields, value.stands_for))
        if kind is Datatype:
            arguments = (id(value), Datatype, (value.name, value.parameters))
            return _found, arguments, value.cases, None, None, _fill
        return NotImplemented


def _term(_earlier: object, op: str, args: tuple[Term, ...], data: Any, sort: Sort) -> Term:
    return _intern(op, args, data, sort)


def _found(address: int, make: Callable[..., Any], fields: tuple[Any, ...]) -> Any:
    raise pickle.UnpicklingError("only `unpack` knows the parent's objects")


def _fill(datatype: Datatype, cases: list[Any]) -> None:
    datatype.cases = datatype.cases or cases


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, known: Known) -> None:
        super().__init__(io.BytesIO(data))
        self._known = known
        self._by_address: dict[int, Any] | None = None

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return self._own if found is _found else found

    def _own(self, address: int, make: Callable[..., Any], fields: tuple[Any, ...]) -> Any:
        if self._by_address is None:
            self._by_address = {id(part): part for part in _unique_parts(self._known())}
        return self._by_address.get(address) or make(*fields)


def _unique_parts(roots: Iterable[Symbol | Term]) -> list[object]:
    roots = list(roots)
    terms = list(subterms(root for root in roots if isinstance(root, Term)))
    symbols = {root for root in roots if isinstance(root, Symbol)}
    symbols |= {term.data for term in terms if term.op == "app"}
    sorts = {term.sort for term in terms} | {s for f in symbols for s in (*f.domain, f.sort)}
    datatypes: set[Datatype] = set()
    while sorts:
        sort = sorts.pop()
        sorts.update(argument for argument in sort.arguments if isinstance(argument, Sort))
        if isinstance(sort.declaration, Datatype) and sort.declaration not in datatypes:
            datatypes.add(sort.declaration)
            sorts.update(s for _, fields in sort.declaration.cases for _, s in fields)
    return [*symbols, *datatypes, *(term for term in terms if term.op == "var")]


def pack(value: object) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()


def unpack(data: bytes, known: Known) -> Any:
    """`known` lists what the result may refer to. It must have existed before the fork, and live
    on in both processes: a fork keeps addresses, so those then name the same objects."""
    return _Unpickler(data, known).load()
