"""Turns arrays into functions of their indices, which is how the fragments know them.

That is possible for an array that is only read, written and compared. One that is also an argument
or a field, or that meets a bound array variable, stays a value of the theory of arrays.
"""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.logic.build import build, equal, forall, ite, substitute
from hpilot.logic.problem import Problem
from hpilot.logic.terms import Symbol, Term, copy_of, variable
from hpilot.logic.values import Sort
from hpilot.logic.walk import subterms

_MADE_OF_ARRAYS = ("select", "store", "ite", "const", "lambda")


def arrays_as_functions(problem: Problem) -> Problem:
    """An equisatisfiable problem. Its `translated` carries terms over from the given one."""
    if not problem.native_arrays:
        return problem
    native = _native_parts(problem.formulas)
    functions = {
        symbol: _with_indices(symbol)
        for symbol in problem.symbols
        if _indices_of(symbol.sort) and symbol not in native
    }
    translated = _Translation(functions, native)
    return problem.replaced(
        assertions=tuple(a._replace(formula=translated(a.formula)) for a in problem.assertions),
        symbols=tuple(functions.get(symbol, symbol) for symbol in problem.symbols),
        recursive=tuple(functions.get(symbol, symbol) for symbol in problem.recursive),
        array_ranks={new: len(new.domain) - len(old.domain) for old, new in functions.items()},
        native_arrays=False,
        translated=translated,
    )


def _indices_of(sort: Sort) -> list[Sort]:
    """`(Array I (Array J E))` has I and J. Empty if some level has several, as Z3 allows."""
    indices = []
    while sort.is_array:
        *own, sort = sort.arguments
        if len(own) > 1:
            return []
        indices += own
    return indices


def _with_indices(symbol: Symbol) -> Symbol:
    indices, cell = _indices_of(symbol.sort), symbol.sort
    for _ in indices:
        cell = cell.arguments[-1]
    return Symbol(symbol.name, [*symbol.domain, *indices], cell, symbol.level)


def _native_parts(formulas: Sequence[Term]) -> set[Term | Symbol]:
    """The array terms and symbols that are needed as values, and all that are linked to those."""
    links: dict[Term | Symbol, list[Term | Symbol]] = {}
    native: list[Term | Symbol] = []
    for term in subterms(formulas):
        is_array = term.sort.is_array
        if not is_array and links.keys().isdisjoint(term.args):
            continue
        op = term.op
        if is_array:
            links[term] = []
            if op not in ("app", *_MADE_OF_ARRAYS) or not _indices_of(term.sort):
                native.append(term)
        linked: list[Term | Symbol] = [term] if is_array else []
        indices = term.args[1:] if op == "select" else term.args[1:-1] if op == "store" else ()
        for argument in term.args:
            if argument in links:
                is_value = op not in ("=", *_MADE_OF_ARRAYS) or argument in indices
                (native if is_value else linked).append(argument)
        if op == "app" and is_array:
            linked.append(term.data)
        for other in linked[1:]:
            links[linked[0]].append(other)
            links.setdefault(other, []).append(linked[0])
    found = set(native)
    while native:
        new = [other for other in links[native.pop()] if other not in found]
        found.update(new)
        native += new
    return found


class _Translation:
    """An array that is not native is kept as its cell at some index variables. All arrays of a sort
    share those variables, so a store needs no renaming."""

    def __init__(self, functions: dict[Symbol, Symbol], native: set[Term | Symbol]) -> None:
        self._functions = functions
        self._native = native
        self._variables: dict[tuple[Sort, int], Term] = {}
        self._done: dict[Term, Term] = {}
        self._by_cell: set[Term] = set()

    def __call__(self, root: Term) -> Term:
        for term in subterms([root], skip=self._done):
            self._done[term] = self._step(term)
        return self._whole(root)

    def _step(self, term: Term) -> Term:
        op, args = term.op, term.args
        if op == "app" and term.data in self._functions:
            self._by_cell.add(term)
            return self._functions[term.data](*map(self._whole, args), *self._indices(term))
        if op == "=" and not self._by_cell.isdisjoint(args):
            # Extensionality: arrays are equal if they agree at every index.
            fresh = {index: copy_of(index) for index in self._indices(args[0])}
            return forall(fresh.values(), substitute(equal(*map(self._cell, args)), fresh))
        if op == "select" and args[0] in self._by_cell:
            if term.sort.is_array:
                self._by_cell.add(term)
            return substitute(
                self._done[args[0]], {self._indices(args[0])[0]: self._whole(args[1])}
            )
        is_built = op in ("store", "ite", "const", "lambda") and term not in self._native
        if is_built and (indices := self._indices(term)):
            self._by_cell.add(term)
            return self._cell_of_built(term, indices[0])
        rebuilt = tuple(map(self._whole, args))
        return term if rebuilt == args else build(op, rebuilt, term.data)

    def _cell_of_built(self, array: Term, index: Term) -> Term:
        first, last = array.args[0], self._cell(array.args[-1])
        if array.op == "store":
            return ite(equal(index, self._whole(array.args[1])), last, self._cell(first))
        if array.op == "ite":
            return ite(self._done[first], self._cell(array.args[1]), last)
        return substitute(last, {array.data[0]: index}) if array.op == "lambda" else last

    def _indices(self, array: Term) -> list[Term]:
        sorts = _indices_of(array.sort)
        keys = [(sort, len(sorts) - position) for position, sort in enumerate(sorts)]
        for key in keys:
            if key not in self._variables:
                self._variables[key] = variable("i", key[0])
        return [self._variables[key] for key in keys]

    def _cell(self, term: Term) -> Term:
        cell = self._done[term]
        for index in () if term in self._by_cell else self._indices(term):
            cell = build("select", (cell, index))
        return cell

    def _whole(self, term: Term) -> Term:
        whole = self._done[term]
        for index in reversed(self._indices(term)) if term in self._by_cell else ():
            whole = build("lambda", (whole,), (index,))
        return whole
