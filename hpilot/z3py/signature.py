"""The sorts and functions of z3py formulas, under names that a script can declare.

Z3 tells two functions apart by their sorts, and takes any text for a name. So a name gets a `!`
after it wherever a script would confuse it with another.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import Any

import z3

from hpilot.logic import sexpr
from hpilot.logic.errors import Diagnostic, InputError
from hpilot.syntax.smtlib.signature import CORE

FILE = "<z3>"
_LARGEST_FINITE_DOMAIN = 10_000  # it becomes an enumeration
_KEYWORDS = CORE | {"!", "_", "as", "const", "exists", "forall", "lambda", "let", "match", "par"}
_BUILT_IN_SORTS = "Array Bool Int List Real RegEx RegLan RoundingMode Seq Set String Unicode"
_UNQUOTABLE = re.compile(r"[|\\\x00-\x1f\x7f]|^@")


def plain(name: str) -> str:
    """The spelling that the signature has: with bars only if it needs them."""
    return sexpr.quoted(sexpr.unquoted(name))


def unused_name(wanted: str, *taken: Collection[str]) -> str:
    name = sexpr.quoted(_UNQUOTABLE.sub("_", wanted) or "_")
    while name in _KEYWORDS or any(name in names for names in taken):
        name = sexpr.quoted(sexpr.unquoted(name) + "!")
    return name


class Signature:
    """`sorts` and `functions` lead from the script's names back to z3py.

    Sorts are named when they are met. Functions are named last, by `name_functions`.
    """

    def __init__(self, context: z3.Context) -> None:
        self.context = context
        self.sorts: dict[str, z3.SortRef] = {}
        self.functions: dict[str, z3.FuncDeclRef] = {}
        self.declared: list[z3.FuncDeclRef] = []
        # The keys are addresses in Z3, which stay valid while the formulas are held.
        self._sort_texts: dict[int, str] = {}
        self._members: dict[int, tuple[z3.FuncDeclRef, str]] = {}  # with the name each would like
        self._ranks: dict[int, str] = {}
        self._names: dict[int, str] = {}
        self._constructors: dict[str, list[list[z3.FuncDeclRef]]] = {}  # each with its selectors

    def sort(self, sort: z3.SortRef) -> str:
        key = sort.ast.value
        if key not in self._sort_texts:
            self._sort_texts[key] = self._new_sort(sort)
        return self._sort_texts[key]

    def add(self, function: z3.FuncDeclRef) -> None:
        """A function that the user has declared, or defined by recursion."""
        if function.ast.value not in self._members:
            self._add_member(function, function.name())
            self.rank(function)
            if function.kind() == z3.Z3_OP_UNINTERPRETED:
                self.declared.append(function)

    def rank(self, function: z3.FuncDeclRef) -> str:
        key = function.ast.value
        if key not in self._ranks:
            domain = (self.sort(function.domain(place)) for place in range(function.arity()))
            self._ranks[key] = f"({' '.join(domain)}) {self.sort(function.range())}"
        return self._ranks[key]

    def name_functions(self, operators: Collection[str]) -> None:
        """`operators` are the built-in ones that the formulas use."""
        self.functions = {}
        for key, (function, wanted) in self._members.items():
            self._names[key] = name = unused_name(wanted, self.functions, operators)
            self.functions[name] = function

    def name(self, function: z3.FuncDeclRef) -> str | None:
        """None for a built-in operator."""
        return self._names.get(function.ast.value)

    def declarations(self) -> Iterable[str]:
        yield from (f"(declare-sort {s} 0)" for s in self.sorts if s not in self._constructors)
        for group in self._datatypes_in_order():
            heads = "".join(f"({name} 0)" for name in group)
            yield f"(declare-datatypes ({heads}) ({''.join(map(self._datatype, group))}))"
        yield from (f"(declare-fun {self.name(f)} {self.rank(f)})" for f in self.declared)

    def _add_member(self, function: z3.FuncDeclRef, wanted: str) -> None:
        self._members[function.ast.value] = (function, wanted)

    def _new_sort(self, sort: z3.SortRef) -> str:
        kind = sort.kind()
        if kind in (z3.Z3_INT_SORT, z3.Z3_REAL_SORT, z3.Z3_BOOL_SORT):
            return str(sort.name())
        if kind == z3.Z3_ARRAY_SORT or (kind == z3.Z3_SEQ_SORT and not sort.is_string()):
            return f"({sort.name()} {' '.join(map(self.sort, _arguments(sort)))})"
        if kind not in (z3.Z3_UNINTERPRETED_SORT, z3.Z3_DATATYPE_SORT, z3.Z3_FINITE_DOMAIN_SORT):
            return str(sort.sexpr())
        name = unused_name(str(sort.name()), self.sorts, _BUILT_IN_SORTS.split())
        self.sorts[name], self._sort_texts[sort.ast.value] = sort, name
        if kind == z3.Z3_DATATYPE_SORT:
            self._add_datatype(name, sort)
        elif kind == z3.Z3_FINITE_DOMAIN_SORT:
            self._add_finite_domain(name, sort)
        return name

    def _add_datatype(self, name: str, sort: z3.DatatypeSortRef) -> None:
        self._constructors[name] = []
        for number in range(sort.num_constructors()):
            constructor = sort.constructor(number)
            selectors = [sort.accessor(number, place) for place in range(constructor.arity())]
            self._constructors[name].append([constructor, *selectors])
            for function in (constructor, *selectors):
                self._add_member(function, function.name())
                self.sort(function.range())

    def _add_finite_domain(self, name: str, sort: z3.FiniteDomainSortRef) -> None:
        if sort.size() > _LARGEST_FINITE_DOMAIN:
            message = f"the sort `{name}` is past the limit of {_LARGEST_FINITE_DOMAIN:,} elements"
            raise InputError([Diagnostic(message, FILE, hint="use a bit-vector or an integer")])
        values = [z3.FiniteDomainVal(n, sort, sort.ctx).decl() for n in range(sort.size())]
        self._constructors[name] = [[value] for value in values]
        for number, value in enumerate(values):
            self._add_member(value, f"{sort.name()}.{number}")

    def _datatype(self, name: str) -> str:
        constructors = []
        for constructor, *selectors in self._constructors[name]:
            fields = "".join(f" ({self.name(s)} {self.sort(s.range())})" for s in selectors)
            constructors.append(f"({self.name(constructor)}{fields})")
        return f"({' '.join(constructors)})"

    def _datatypes_in_order(self) -> Iterable[list[str]]:
        """Those that hold each other are declared together, after all else that they hold."""
        groups: dict[frozenset[str], list[str]] = {}
        for name in self._constructors:
            groups.setdefault(self._datatypes_within(name), []).append(name)
        return [groups[held] for held in sorted(groups, key=len)]

    def _datatypes_within(self, name: str) -> frozenset[str]:
        found, sorts = set(), [self.sorts[name]]
        for sort in sorts:
            text = self.sort(sort)
            if text in self._constructors and text not in found:
                found.add(text)
                sorts += [s.range() for _, *fields in self._constructors[text] for s in fields]
            sorts += _arguments(sort)
        return frozenset(found)


def _arguments(sort: Any) -> list[Any]:
    if sort.kind() == z3.Z3_ARRAY_SORT:
        count = z3.Z3_get_array_arity(sort.ctx_ref(), sort.ast)
        return [*map(sort.domain_n, range(count)), sort.range()]
    return [sort.basis()] if sort.kind() == z3.Z3_SEQ_SORT else []
