"""Undoes Boogie's encoding of types, which Dafny's queries have too.

Without polymorphism, Boogie writes maps as sorts with the usual axioms, and nothing needs undoing.
With it, each value but a number or a truth value has the sort `T@U`, and `type(x)` is its type, a
term of the sort `T@T`. `int_2_U` and `U_2_int` convert. Here each function is copied for the types
of the arguments that it meets, and each axiom for those copies. A polymorphic heap so gets one
`Select` for each type of field.

Only those types are covered, so a model of the result gives no `sat`.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

from hpilot.counterexamples.inference import Clash
from hpilot.counterexamples.query import Query, Statement
from hpilot.definitions.quantifiers import conjuncts, disjuncts
from hpilot.logic.build import build
from hpilot.logic.terms import BINDERS, FALSE, TRUE, Symbol, Term, variable
from hpilot.logic.values import Sort
from hpilot.logic.walk import subterms, symbols_of

_MARKS = ("tickleBool", "ControlFlow")
_VALUES, _TYPES = Sort("T@U"), Sort("T@T")
_INTERNAL = ("%lbl%", "$")  # labels, and what Dafny adds to a program
_ROUNDS = 3
_MOST_COPIES = 12  # of one axiom

Typing = dict[Term, Term]  # the type of each variable of the sort T@U, and the value of each of T@T


def decoded(query: Query) -> Query | None:
    if not any(symbol.name in _MARKS for symbol in query.symbols):
        return None
    query = query._replace(verifier="Boogie", is_internal=_is_internal)
    signatures = ((s.name, s.domain, s.sort, s) for s in query.symbols)
    type_of = next((s for *known, s in signatures if known == ["type", (_VALUES,), _TYPES]), None)
    if type_of is None:
        return query
    try:
        return _Decoder(query, type_of).decoded()
    except Clash:
        return query._replace(verifier="")


def _is_internal(symbol: Symbol) -> bool:
    return symbol.name in _MARKS or symbol.name.startswith(_INTERNAL)


class _Decoder:
    def __init__(self, query: Query, type_of: Symbol) -> None:
        self._query = query
        self._type_of = type_of
        self._results: dict[Symbol, tuple[Sequence[Term], Term]] = {}
        self._inverses: dict[Symbol, tuple[Symbol, int]] = {}
        self._sorts: dict[Term, Sort] = {}
        self._instances: dict[Symbol, dict[tuple[Term | None, ...], Symbol]] = {}
        *axioms, self._goal = query.statements
        parts = [Statement(part, s.place) for s in axioms for part in conjuncts(s.formula)]
        self._axioms = [part for part in parts if not self._note_encoding(part.formula)]

    def decoded(self) -> Query:
        """Raises Clash if the goal has a type that is not known."""
        goal = Statement(self._translated(self._goal.formula, {}), self._goal.place)
        used = set(symbols_of([goal.formula]))
        copies: dict[int, dict[frozenset[tuple[Term, Term]], Term]] = {}
        for _ in range(_ROUNDS):  # a copy of an axiom may bring new copies of functions
            for number, (formula, _place) in enumerate(self._axioms):
                made = copies.setdefault(number, {})
                for typing in list(self._typings(formula)):
                    if frozenset(typing.items()) not in made and len(made) < _MOST_COPIES:
                        made[frozenset(typing.items())] = self._copy(formula, typing)
        statements = [
            Statement(formula, self._axioms[number].place)
            for number, made in copies.items()
            for formula in made.values()
            if formula is not TRUE
        ]
        own: dict[Symbol, Symbol] = {}
        symbols: list[Symbol] = []
        for old, restored in self._query.own.items():
            new = [restored] if self._is_plain(restored) else self._copies_of(restored)
            symbols += new
            own |= {old: new[0]} if new and (new == [restored] or not old.domain) else {}
        return self._query._replace(
            statements=[*statements, goal],
            symbols=symbols,
            own=own,
            is_equivalent=False,
            library=frozenset(s for s in symbols if not s.domain and s not in used),
        )

    def _copies_of(self, symbol: Symbol) -> list[Symbol]:
        return list(self._instances.get(symbol, {}).values())

    def _is_plain(self, symbol: Symbol) -> bool:
        return {_VALUES, _TYPES}.isdisjoint((*symbol.domain, symbol.sort))

    # The encoding's own axioms.

    def _note_encoding(self, formula: Term) -> bool:
        """Whether the axiom is about types alone, or about the conversions."""
        body = formula.args[0] if formula.op == "forall" else formula
        equation = disjuncts(body)[-1] if body is not FALSE else body
        if equation.op != "=" or equation.args[0].op != "app" or not equation.args[0].args:
            return False
        (outer, value), inner = equation.args, equation.args[0].args[0]
        if _is_conversion(outer):
            return _is_conversion(inner) and inner.args[0] is value
        if body is not equation or inner.op != "app":
            return False
        if outer.data is self._type_of and all(a.op == "var" for a in inner.args):
            self._results[inner.data] = inner.args, value
            if _is_conversion(inner):
                self._sorts[value] = inner.data.domain[0]
            return True
        if outer.data.domain == (_TYPES,) and value in inner.args:
            self._inverses[outer.data] = inner.data, inner.args.index(value)
        return outer.data.domain == (_TYPES,) and outer.sort != _VALUES

    # Types.

    def _type(self, term: Term, typing: Mapping[Term, Term]) -> Term:
        """The value of a term of the sort T@T, or the type of one of T@U. Raises Clash."""
        if term.op == "var":
            if term not in typing:
                raise Clash
            return typing[term]
        if term.op != "app" or term.data is self._type_of:
            return self._type(term.args[-1], typing)
        if term.sort == _VALUES:
            if term.data not in self._results:
                raise Clash
            parameters, result = self._results[term.data]
            pairs = zip(parameters, term.args, strict=True)
            return self._type(
                result, {p: self._type(a, typing) for p, a in pairs if p in result.free}
            )
        parts = [self._type(argument, typing) for argument in term.args]
        if term.data not in self._inverses:
            return build("app", tuple(parts), term.data)
        constructor, place = self._inverses[term.data]
        if parts[0].data is not constructor:
            raise Clash
        return parts[0].args[place]

    def _sort_of(self, type_term: Term) -> Sort:
        name = str(type_term.data.name).removesuffix("Type")
        plain = Sort(name, True, tuple(map(self._sort_of, type_term.args)))
        return self._sorts.get(type_term, plain)

    def _types_of(self, call: Term, typing: Mapping[Term, Term]) -> tuple[Term | None, ...]:
        return tuple(self._type(a, typing) if _is_encoded(a) else None for a in call.args)

    def _guarded(self, terms: Sequence[Term], typing: Typing) -> Typing:
        """With the types that the guards `type(x) = t` give to further variables."""
        guards = [
            (term.args[0].args[0], term.args[1])
            for term in terms
            if term.op == "=" and term.args[0].op == "app" and term.args[0].data is self._type_of
        ]
        typing = dict(typing)
        for bound, type_term in guards * 2:  # one guard may rest on a later one
            if bound.op == "var" and bound not in typing and type_term.free.issubset(typing):
                typing[bound] = self._type(type_term, typing)
        return typing

    def _typings(self, formula: Term) -> Iterator[Typing]:
        """The ways to type the variables by their guards, and by the copies of the functions."""
        terms = list(subterms([formula]))
        variables = [term for term in terms if term.op == "var" and _is_encoded(term)]
        calls = [term for term in terms if term.op == "app" and term.data in self._instances]
        pending: list[Typing] = [{}]
        for partial in itertools.islice(pending, 20 * _MOST_COPIES):
            try:
                typing = self._guarded(terms, partial)
            except Clash:
                continue
            missing = {bound for bound in variables if bound not in typing}
            if not missing:
                yield typing
            for call in [call for call in calls if not missing.isdisjoint(call.args)][:1]:
                for types in self._instances[call.data]:
                    pairs = {
                        a: t for a, t in zip(call.args, types, strict=True) if t and not a.args
                    }
                    if all(typing.get(a, t) is t for a, t in pairs.items()):
                        pending.append(typing | {a: t for a, t in pairs.items() if a in missing})

    # The copies.

    def _copy(self, formula: Term, typing: Typing) -> Term:
        """An axiom says nothing at types that do not fit it."""
        before = {symbol: dict(known) for symbol, known in self._instances.items()}
        try:
            copy = self._translated(formula, typing)
        except Clash:
            copy = TRUE
        if copy is TRUE:
            self._instances = before
        return copy

    def _translated(self, formula: Term, typing: Typing) -> Term:
        terms = list(subterms([formula]))
        typing = self._guarded(terms, typing)
        done: dict[Term, Term] = {}
        for term in (term for term in terms if term.sort != _TYPES):
            if term.op == "var" and term.sort == _VALUES:
                done[term] = variable(term.data, self._sort_of(self._type(term, typing)))
            else:
                done[term] = self._rebuilt(term, typing, done)
        return done[formula]

    def _rebuilt(self, term: Term, typing: Typing, done: Mapping[Term, Term]) -> Term:
        args = tuple([done[argument] for argument in term.args if argument.sort != _TYPES])
        if term.op in BINDERS:
            return build(term.op, args, tuple(done[v] for v in term.data if v in done))
        if term.op == "=" and _is_encoded(term.args[0]):
            one, other = self._types_of(term, typing)
            return FALSE if one is not other else build("=", args) if args else TRUE
        if _is_conversion(term) or (term.op == "ite" and args[1].sort != args[2].sort):
            if term.op == "ite" or term.sort not in (_VALUES, args[0].sort):
                raise Clash
            return args[0]
        if term.op != "app" or self._is_plain(term.data):
            return build(term.op, args, term.data) if args else term
        sort = self._sort_of(self._type(term, typing)) if term.sort == _VALUES else term.sort
        fresh = Symbol(term.data.name, [argument.sort for argument in args], sort)
        known = self._instances.setdefault(term.data, {})
        return known.setdefault(self._types_of(term, typing), fresh)(*args)


def _is_encoded(term: Term) -> bool:
    return term.sort in (_VALUES, _TYPES)


def _is_conversion(term: Term) -> bool:
    name = str(term.data.name) if term.op == "app" else ""
    return len(term.args) == 1 and (name.startswith("U_2_") or name.endswith("_2_U"))
