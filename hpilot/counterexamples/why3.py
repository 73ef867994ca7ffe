"""Undoes Why3's encoding of types.

Why3 writes a polymorphic value as one of the sort `uni`, and passes types as terms of the sort
`ty`. `sort(t, x)` says that x has the type t, and the bridges `t2tb` and `tb2t` convert between
`uni` and the proper sorts. Here each polymorphic symbol and axiom is copied for the types at which
it is used.

The result is the program as Why3 means it, which may say more than the file: there, a copy that
Why3 made itself is unrelated to its polymorphic original, and `infix_at` to `select`. So a model of
the result is no model of the file, and gives no `sat`.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hpilot.counterexamples.inference import Clash, SortClasses
from hpilot.counterexamples.query import Query, Statement
from hpilot.logic.build import build, substitute
from hpilot.logic.terms import BINDERS, TRUE, Symbol, Term, variable
from hpilot.logic.values import BOOL, INT, REAL, Sort, array_sort
from hpilot.logic.walk import subterms, symbols_of

_ARROW, _APPLY, _UPDATE = "infix_mngt", "infix_at", "set"
_BASE_TYPES = {"int": INT, "real": REAL, "bool": BOOL}
_INTERNAL = ("qtunused", "_vc_constant", "rliteral", "_closure")
_DEEPEST_NEW_TYPE = 2
_MOST_COPIES = 3000

Types = tuple[Term, ...]
Instance = tuple[Symbol, Types]


def decoded(query: Query) -> Query | None:
    has_type = next(filter(None, (_typing_predicate(s.formula) for s in query.statements)), None)
    first = next((s for s in query.statements if _opens_the_prelude(s.formula)), None)
    if first is None:
        return None
    query = query._replace(
        statements=_in_order(query.statements, first), verifier="Why3", is_internal=_is_internal
    )
    return query if has_type is None else _Decoder(query, has_type).decoded()


def _is_internal(symbol: Symbol) -> bool:
    return any(mark in symbol.name for mark in _INTERNAL)


def _typing_predicate(formula: Term) -> Symbol | None:
    """The `sort` in the axiom `forall a. sort(a, witness(a))`."""
    if formula.op != "forall" or (body := formula.args[0]).op != "app" or len(body.args) != 2:
        return None
    is_witness = body.args[1].op == "app" and body.args[1].args == body.args[:1] == formula.data
    names = [sort.name for sort in body.data.domain]
    return body.data if is_witness and names == ["ty", "uni"] else None


def _opens_the_prelude(formula: Term) -> bool:
    return _typing_predicate(formula) is not None or _is_order_of_products(formula)


def _is_order_of_products(formula: Term) -> bool:
    """Why3 states `x <= y -> 0 <= z -> x * z <= y * z` wherever integers are used."""
    if formula.op != "forall" or [bound.data for bound in formula.data] != ["x", "y", "z"]:
        return False
    x, y, z = formula.data
    products = {term.args for term in subterms([formula]) if term.op == "*"}
    return products == {(x, z), (y, z)} and not symbols_of([formula])


def _in_order(statements: Sequence[Statement], first: Statement) -> Sequence[Statement]:
    """The drivers for counterexamples put the quantified assertions last, in reverse."""
    if not _opens_the_prelude(statements[-1].formula) or len(statements) == 1:
        return statements
    place = statements.index(first)
    while place and statements[place - 1].formula.quantified:
        place -= 1
    return [*reversed(statements[place:]), *statements[:place]]


class _Copy(NamedTuple):
    """A statement, with a type for each of its type variables."""

    number: int
    types: Types


class _Decoder:
    def __init__(self, query: Query, has_type: Symbol) -> None:
        self._query = query
        self._has_type = has_type
        self._ty, self._uni = has_type.domain
        self._results: dict[Symbol, tuple[Types, Term]] = {}
        self._named: dict[Symbol, Sort] = {}
        self._statements = [s for s in query.statements if not self._note_encoding(s.formula)]
        self._terms = [list(subterms([s.formula])) for s in self._statements]
        self._variables = [
            tuple(t for t in terms if t.op == "var" and t.sort == self._ty) for terms in self._terms
        ]
        self._classes = SortClasses()
        self._instances: dict[Instance, Symbol] = {}
        self._types: dict[tuple[Term, _Copy], Term] = {}
        self._sorts: dict[Term, Sort] = {}
        self._bound: dict[tuple[int, str, Sort], Term] = {}

    def decoded(self) -> Query:
        copies = self._copies()
        typed = set(filter(self._infer, copies))
        made: dict[Term, Statement] = {}
        for copy in copies:
            formula = self._translated(copy) if copy in typed else None
            if formula is not None:
                made.setdefault(formula, Statement(formula, self._statements[copy.number].place))
            elif not copy.types:  # it may be a hypothesis, without which nothing can be claimed
                return self._query._replace(verifier="")
        symbols = []
        for symbol in self._query.symbols:
            symbols += [new for (old, _), new in self._instances.items() if old is symbol]
            symbols += [symbol] if self._is_plain(symbol) else []
        return self._query._replace(
            statements=list(made.values()),
            symbols=list(dict.fromkeys(symbols)),
            own={old: new for old, new in self._query.own.items() if self._is_plain(new)},
            is_equivalent=False,
            library=frozenset(self._instances.values()),
        )

    # The encoding's own symbols and axioms.

    def _is_plain(self, symbol: Symbol) -> bool:
        return {self._ty, self._uni}.isdisjoint((*symbol.domain, symbol.sort))

    def _is_bridge(self, term: Term) -> bool:
        sorts = (*term.data.domain, term.sort) if term.op == "app" else ()
        return len(sorts) == 2 and self._uni in sorts and self._ty not in sorts

    def _is_polymorphic(self, term: Term) -> bool:
        is_call = term.op == "app" and term.data is not self._has_type and term.sort != self._ty
        return is_call and term.data.domain[:1] == (self._ty,)

    def _note_encoding(self, formula: Term) -> bool:
        """Whether the axiom only gives a symbol's type, or says that the bridges are inverses."""
        while formula.op == "forall":
            formula = formula.args[0]
        if formula.op == "app" and formula.data is self._has_type and formula.args[1].op == "app":
            type_term, call = formula.args
            if self._is_bridge(call):
                self._note_names(type_term, call.data.domain[0])
            else:
                self._results[call.data] = self._type_arguments(call), type_term
            return True
        equation = formula.args[-1] if formula.op == "or" else formula
        if equation.op != "=" or equation.args[1].op != "var":
            return False
        outer = equation.args[0]
        there_and_back = self._is_bridge(outer) and self._is_bridge(outer.args[0])
        return there_and_back and outer.args[0].args[0] is equation.args[1]

    def _note_names(self, type_term: Term, sort: Sort) -> None:
        self._named[type_term.data] = sort
        if len(type_term.args) == len(sort.arguments):
            for part, argument in zip(type_term.args, sort.arguments, strict=True):
                self._note_names(part, argument)

    def _type_arguments(self, call: Term) -> Types:
        return tuple(itertools.takewhile(lambda argument: argument.sort == self._ty, call.args))

    def _sort_of(self, type_term: Term) -> Sort:
        if type_term not in self._sorts:
            symbol, parts = type_term.data, tuple(map(self._sort_of, type_term.args))
            sort = self._named.get(symbol) or _BASE_TYPES.get(symbol.name) or Sort(symbol.name)
            if symbol.name == _ARROW:
                sort = array_sort(*parts)
            self._sorts[type_term] = sort._replace(arguments=parts) if parts else sort
        return self._sorts[type_term]

    def _is_native(self, symbol: Symbol) -> bool:
        """Function application, or the update of a map."""
        if symbol.name == _APPLY:
            return True
        result = self._results[symbol][1] if symbol in self._results else None
        is_map = result is not None and result.op == "app" and result.data.name == _ARROW
        return is_map and _stem(symbol) == _UPDATE and len(symbol.domain) == 5

    # The types at which each axiom is needed.

    def _copies(self) -> list[_Copy]:
        calls = [
            [
                term
                for term in terms
                if self._is_polymorphic(term) and not self._is_native(term.data)
            ]
            for terms in self._terms
        ]
        triggers: dict[Symbol, dict[tuple[int, Types], None]] = {}
        for number, variables in enumerate(self._variables):
            for call in calls[number] if variables else ():
                triggers.setdefault(call.data, {})[number, self._type_arguments(call)] = None
        copies = [_Copy(n, ()) for n, variables in enumerate(self._variables) if not variables]
        written = {t for copy in copies for t in self._terms[copy.number] if t.sort == self._ty}
        known: set[Instance | _Copy] = set()
        for copy in copies:
            for call in calls[copy.number]:
                types = self._types_in(call, copy)
                is_shallow = all(t in written or _depth(t) <= _DEEPEST_NEW_TYPE for t in types)
                if (call.data, types) not in known and is_shallow and len(copies) < _MOST_COPIES:
                    known.add((call.data, types))
                    for new in self._triggered(triggers.get(call.data, {}), types):
                        if new not in known:
                            known.add(new)
                            copies.append(new)
        return sorted(copies, key=lambda copy: copy.number)

    def _triggered(
        self, patterns: Mapping[tuple[int, Types], None], types: Types
    ) -> Iterator[_Copy]:
        for number, pattern in patterns:
            values: dict[Term, Term] = {}
            if _matches(pattern, types, values) and len(values) == len(self._variables[number]):
                yield _Copy(number, tuple(values[bound] for bound in self._variables[number]))

    def _type_in(self, type_term: Term, copy: _Copy) -> Term:
        if type_term.free and (type_term, copy) not in self._types:
            values = dict(zip(self._variables[copy.number], copy.types, strict=True))
            self._types[type_term, copy] = substitute(type_term, values)
        return self._types[type_term, copy] if type_term.free else type_term

    def _types_in(self, call: Term, copy: _Copy) -> Types:
        return tuple([self._type_in(term, copy) for term in self._type_arguments(call)])

    # The sorts of the `uni` terms. Why3 states those of results, but not those of arguments.

    def _class_of(self, term: Term, copy: _Copy) -> object:
        if term.sort != self._uni:
            return term.sort
        if self._is_bridge(term):
            return term.args[0].sort
        if term.op == "app" and term.data in self._results:
            return self._result_sort(term.data, self._types_in(term, copy))
        return term, copy

    def _result_sort(self, symbol: Symbol, types: Types) -> Sort:
        parameters, result = self._results[symbol]
        return self._sort_of(substitute(result, dict(zip(parameters, types, strict=True))))

    def _infer(self, copy: _Copy) -> bool:
        try:
            for term in self._terms[copy.number]:
                for one, other in self._same_sorts(term, copy):
                    self._classes.merge(self._class_of(one, copy), other)
        except Clash:
            return False
        return True

    def _same_sorts(self, term: Term, copy: _Copy) -> Iterator[tuple[Term, object]]:
        args = term.args
        if not any(argument.sort == self._uni for argument in args):
            return
        if term.op in ("=", "ite"):
            yield args[-1], self._class_of(args[-2], copy)
            if term.op == "ite":
                yield term, self._class_of(args[-1], copy)
        elif self._is_bridge(term):
            yield args[0], term.sort
        elif term.data is self._has_type:
            yield args[1], self._sort_of(self._type_in(args[0], copy))
        elif self._is_polymorphic(term) and self._is_native(term.data):
            cell, index = map(self._sort_of, self._types_in(term, copy))
            yield from zip(args[2:], (array_sort(index, cell), index, cell), strict=False)
        elif self._is_polymorphic(term):
            instance = term.data, self._types_in(term, copy)
            yield from ((a, (instance, n)) for n, a in enumerate(args) if a.sort == self._uni)

    # The copies.

    def _translated(self, copy: _Copy) -> Term | None:
        """None if some sort is not known. Equal copies get the same variables, and so coincide."""
        done: dict[Term, Term] = {}
        count = itertools.count()
        try:
            for term in (term for term in self._terms[copy.number] if term.sort != self._ty):
                if term.op == "var":
                    key = next(count), term.data, self._classes.sort(self._class_of(term, copy))
                    done[term] = self._bound.setdefault(key, variable(*key[1:]))
                else:
                    done[term] = self._rebuilt(term, copy, done)
        except Clash:
            return None
        return done[self._statements[copy.number].formula]

    def _rebuilt(self, term: Term, copy: _Copy, done: Mapping[Term, Term]) -> Term:
        args = tuple([done[argument] for argument in term.args if argument.sort != self._ty])
        if term.op in BINDERS:
            return build(term.op, args, tuple(done[v] for v in term.data if v in done))
        if term.op != "app" or self._is_plain(term.data):
            return build(term.op, args, term.data) if args else term
        if self._is_bridge(term):
            return args[0]
        if term.data is self._has_type:
            return TRUE
        if self._is_native(term.data):
            return build("store" if args[2:] else "select", args)
        return self._instance(term.data, self._types_in(term, copy), args)(*args)

    def _instance(self, symbol: Symbol, types: Types, args: Sequence[Term]) -> Symbol:
        if (symbol, types) not in self._instances:
            if symbol.sort == self._uni and symbol not in self._results:
                raise Clash
            sort = self._result_sort(symbol, types) if symbol.sort == self._uni else symbol.sort
            signature = tuple(argument.sort for argument in args), sort
            twins = (twin for twin in self._twins(symbol) if (twin.domain, twin.sort) == signature)
            self._instances[symbol, types] = next(twins, None) or Symbol(symbol.name, *signature)
        return self._instances[symbol, types]

    def _twins(self, symbol: Symbol) -> Iterator[Symbol]:
        """Why3 declares its own copies of a symbol right after it, under the same name."""
        later = self._query.symbols[self._query.symbols.index(symbol) + 1 :]
        return itertools.takewhile(lambda s: self._is_plain(s) and _stem(s) == _stem(symbol), later)


def _stem(symbol: Symbol) -> str:
    return symbol.name.rstrip("0123456789")


def _depth(type_term: Term) -> int:
    return 1 + max(map(_depth, type_term.args), default=0)


def _matches(patterns: Types, types: Types, values: dict[Term, Term]) -> bool:
    return all(
        values.setdefault(pattern, given) is given
        if pattern.op == "var"
        else pattern.data is given.data and _matches(pattern.args, given.args, values)
        for pattern, given in zip(patterns, types, strict=True)
    )
