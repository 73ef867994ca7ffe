"""Guesses what the operations on sets and fields mean, once those are all tables over the cells.

Reads, writes and reachability are known by their signatures. Any other symbol gets a value that
its axioms allow: the least set, the predicate that is true wherever it may be, or the first cell.
A wrong guess costs only the answer, since the axioms are checked under it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hpilot.finite.clauses import is_listable
from hpilot.logic.build import (
    build,
    conjoin,
    disjoin,
    equal,
    forall,
    implies,
    ite,
    negate,
    replace,
    substitute,
)
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Definition, parameters_for
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, by_age, constant, make, variable
from hpilot.logic.values import BOOL, Element, Sort
from hpilot.logic.walk import subterms, symbols_of


class _Use(NamedTuple):
    """A clause that mentions a function just once. `term` is that call, or an entry of its result.
    `arguments` are the call's, and then the index of the entry."""

    clause: Clause
    term: Term
    arguments: tuple[Term, ...]


class Interpretation:
    """Defines every symbol that takes a container and is applied to a variable.

    The clauses have arrays for their containers already, and `observers` read those arrays.
    `settled` are the clauses that hold by the very definitions.
    """

    def __init__(self, clauses: Sequence[Clause], observers: Sequence[Symbol]) -> None:
        self._observers = observers
        self._mentions: dict[Symbol, list[Clause]] = {function: [] for function in observers}
        for clause in clauses:
            for function in clause.functions:
                if any(sort.is_array for sort in function.domain):
                    self._mentions.setdefault(function, []).append(clause)
        self._guessed = [f for f in self._mentions if self._guess(parameters_for(f), f, 1)]
        waiting = {f: list(self._uses_of(f)) for f in self._mentions if f not in self._guessed}
        self._uses: dict[Symbol, list[_Use]] = {}
        while waiting:
            function, self._uses[function] = _next_to_define(waiting)
            del waiting[function]
        # `p(x) --> rest` holds, since p is defined as the conjunction of such rests.
        self.settled = {
            use.clause
            for function, uses in self._uses.items()
            for use in uses
            if function.sort == BOOL and negate(use.term) in use.clause.literals
        }

    def definitions(self, size: int) -> dict[Symbol, Definition]:
        found = {}
        for function in (*self._guessed, *self._uses):
            parameters = parameters_for(function)
            if function in self._guessed:
                body = self._guess(parameters, function, size)
            elif function.sort == BOOL:
                body = _allowed(self._uses[function], parameters, TRUE)
            else:
                body = self._chosen(self._uses[function], parameters, function.sort, size)
            found[function] = Definition(function, parameters, {}, (), body)
        return found

    def _guess(self, parameters: Sequence[Term], function: Symbol, size: int) -> Term | None:
        table, *others = sorted(parameters, key=lambda parameter: not parameter.sort.is_array)
        index, entry = table.sort.arguments
        sorts = [other.sort for other in others]
        if function in self._observers:
            return make("select", (table, *others))
        if function.sort == table.sort and sorts == [index, entry]:
            return make("store", (table, *others))
        is_relation = function.sort == BOOL and len(others) in (2, 3) and {*sorts, entry} == {index}
        if is_relation and self._looks_transitive(function):
            return _between(table, others[0], others[1], others[-1], size)
        return None

    def _looks_transitive(self, relation: Symbol) -> bool:
        counts = (sum(t.data is relation for t in c.patterns) for c in self._mentions[relation])
        return any(count > 2 for count in counts)

    def _uses_of(self, function: Symbol) -> Iterator[_Use]:
        for clause in self._mentions[function]:
            term, *others = [part for part in subterms(clause.literals) if part.data is function]
            is_bound = all(is_listable(v.sort) or v in term.args for v in clause.variables)
            # A predicate is true wherever it may be, so a clause that concludes it is no limit.
            if is_bound and not others and term not in clause.literals:
                yield _Use(clause, term, term.args)

    def _chosen(self, uses: Sequence[_Use], point: tuple[Term, ...], sort: Sort, size: int) -> Term:
        """The first value that the uses allow: one that they name, or else any."""
        choices = [value for use in uses for value in _equated_with(use, point)]
        if sort.is_array:
            index = variable("cell", sort.arguments[0])
            entries = [entry for use in uses for entry in self._entry_of(use)]
            entry = self._chosen(entries, (*point, index), sort.arguments[1], size)
            choices.append(build("lambda", (entry,), (index,)))
        elif sort == BOOL:
            return negate(_allowed(uses, point, FALSE))
        elif sort.uninterpreted:
            choices += [constant(Element(sort, number), sort) for number in range(size)]
        else:
            choices.append(constant(0, sort))
        *earlier, chosen = dict.fromkeys(choices)
        for choice in reversed(earlier):
            chosen = ite(_allowed(uses, point, choice), choice, chosen)
        return chosen

    def _entry_of(self, use: _Use) -> Iterator[_Use]:
        """The same clause as a use of one entry, if it only reads the container."""
        reader, *others = [term for term in use.clause.open_terms if use.term in term.args]
        if not others and reader.data in self._observers:
            index = [argument for argument in reader.args if argument is not use.term]
            yield _Use(use.clause, reader, (*use.arguments, *index))


def _next_to_define(waiting: Mapping[Symbol, list[_Use]]) -> tuple[Symbol, list[_Use]]:
    """A symbol, and those of its uses that mention no other waiting symbol."""

    def ready(function: Symbol, uses: Sequence[_Use]) -> list[_Use]:
        others = waiting.keys() - {function}
        return [use for use in uses if others.isdisjoint(symbols_of(use.clause.literals))]

    def granted(use: _Use) -> _Use:
        atoms = [t for t in use.clause.patterns if t.sort == BOOL and t.data in waiting]
        literals = (replace(part, dict.fromkeys(atoms, TRUE)) for part in use.clause.literals)
        return use._replace(clause=use.clause.with_literals(literals))

    usable = {function: ready(function, uses) for function, uses in waiting.items()}
    functions = [f for f in waiting if f.sort != BOOL]
    if best := max(filter(usable.get, functions), key=lambda f: len(usable[f]), default=None):
        return best, usable[best]
    for function, uses in waiting.items():
        if function.sort == BOOL and usable[function] == uses:
            return function, uses
    # A function may be described only where a predicate holds, which in turn rests on it.
    for function in functions:
        uses = [granted(use) for use in waiting[function]]
        if uses := [u for u in ready(function, uses) if u.term in u.clause.patterns]:
            return function, uses
    first = next(iter(functions or waiting))
    return first, usable[first]


def _at(use: _Use, point: Sequence[Term]) -> tuple[dict[Term, Term], list[Term]]:
    """What it takes for the use to be about that point: a binding, and further equations."""
    binding: dict[Term, Term] = {}
    equations = []
    for argument, parameter in zip(use.arguments, point, strict=True):
        if argument.op != "var" or binding.setdefault(argument, parameter) is not parameter:
            equations.append(equal(argument, parameter))
    return binding, equations


def _allowed(uses: Sequence[_Use], point: Sequence[Term], value: Term) -> Term:
    """The condition under which the uses hold, if the function has this value at that point."""
    demands = []
    for use in uses:
        binding, equations = _at(use, point)
        demand = substitute(
            implies(equations, replace(use.clause.body, {use.term: value})), binding
        )
        demands.append(forall(by_age(demand.free.difference(point)), demand))
    return conjoin(demands)


def _equated_with(use: _Use, point: Sequence[Term]) -> Iterator[Term]:
    binding, _ = _at(use, point)
    for term in use.clause.open_terms:
        if term.op == "=" and use.term in term.args:
            other = term.args[term.args[0] is use.term]
            if other.free <= binding.keys() and use.term not in subterms([other]):
                yield substitute(other, binding)


def _between(field: Term, start: Term, middle: Term, end: Term, size: int) -> Term:
    """Betweenness: following the field from `start` reaches `end`, and `middle` no later."""
    path = [start]
    while len(path) < size:
        path.append(make("select", (field, path[-1])))
    in_time = FALSE
    for cell in reversed(path):
        in_time = disjoin([equal(cell, middle), conjoin([negate(equal(cell, end)), in_time])])
    return conjoin([in_time, disjoin(equal(cell, end) for cell in path)])
