"""From the values of ground terms to a total structure, from the bottom level up."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from hpilot.locality.fragment import Fragment, Misfit
from hpilot.locality.fragments.monotone import Monotone
from hpilot.locality.fragments.pointwise import Pointwise
from hpilot.locality.support import curves
from hpilot.logic.background import Decide
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.literals import has_one_spelling
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Definition, Structure, Table, parameters_for
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import Element, Sort, Value, ratio
from hpilot.logic.walk import subterms

# A guess at a function that no theorem completes, given its clauses.
Guess = Callable[[Symbol, Sequence[Clause], Structure], None]


def structure_of(
    tables: dict[Symbol, Table], decide: Decide, base: Structure | None = None
) -> Structure:
    """Each function as its table and a default. `base` is a prover's model of the base axioms."""
    structure = Structure(decide)
    structure.universes = _universes(tables)
    if base is not None:
        structure.universes |= base.universes
    for symbol, table in tables.items():
        value = table[()] if () in table else structure.some_value(symbol.sort)
        structure.definitions[symbol] = Definition(
            symbol, parameters_for(symbol), dict(table), (), constant(value, symbol.sort)
        )
    for symbol, known in base.definitions.items() if base else ():
        table = dict(tables.get(symbol, {}))
        structure.definitions[symbol] = Definition(
            symbol, known.parameters, table, known.cases, known.default
        )
    return structure


def _universes(tables: Mapping[Symbol, Table]) -> dict[Sort, list[Element]]:
    """The elements that the tables name. A prover takes the indices of an array to be infinitely
    many, so such a sort gets one more element, for all those at which no array was written."""
    values = [x for table in tables.values() for point, v in table.items() for x in (*point, v)]
    values += [part.data for part in subterms(v for v in values if isinstance(v, Term))]
    members: dict[Sort, set[Element]] = {}
    for value in values:
        if isinstance(value, Element):
            members.setdefault(value.sort, set()).add(value)
    sorts = sorts_within({sort for symbol in tables for sort in (*symbol.domain, symbol.sort)})
    indices = [index for sort in sorts if sort.is_array for index in sort.arguments[:-1]]
    for sort in sorts_within(indices):
        if sort.uninterpreted:
            known = members.setdefault(sort, set())
            known.add(Element(sort, max((element.number for element in known), default=-1) + 1))
    return {sort: sorted(found) for sort, found in members.items()}


def complete(structure: Structure, fragments: Sequence[Fragment], guess: Guess) -> Structure:
    for fragment in reversed(fragments):
        if fragment.local:
            fragment.complete(structure)
            continue
        for function in fragment.functions:
            guess(function, [c for c in fragment.clauses if function in c.functions], structure)
    structure.forget_values()  # a guess, or a side condition that fails, may change known values
    return structure


def guess_the_partial(structure: Structure, fragments: Sequence[Fragment], guess: Guess) -> None:
    """For functions that exist by a theorem which does not describe them."""
    for fragment in reversed(fragments):
        for function in fragment.functions:
            known = structure.definition(function)
            if known.default is None:
                default = constant(structure.some_value(function.sort), function.sort)
                structure.define(Definition(function, known.parameters, known.table, (), default))
                guess(function, [c for c in fragment.clauses if function in c.functions], structure)
    structure.forget_values()


def leave_partial(function: Symbol, clauses: Sequence[Clause], structure: Structure) -> None:
    known = structure.definition(function)
    structure.define(Definition(function, known.parameters, known.table))


def guesses() -> Iterator[Guess]:
    """The likeliest first."""
    yield _follow_bounds
    yield _curve(lambda f, table: curves.interpolation(f, table, _mean_slope(f, table)))
    for slope in (0, 1, -1):
        yield _curve(partial(curves.interpolation, end_slope=slope))
    yield _curve(curves.steps)
    yield _curve(lambda f, table: curves.steps(f, table, from_below=False))
    yield _keep_default
    yield _project
    yield _permute


def _keep_default(function: Symbol, clauses: Sequence[Clause], structure: Structure) -> None:
    """Zero, false or the first element, as for a free function."""


def _follow_bounds(function: Symbol, clauses: Sequence[Clause], structure: Structure) -> None:
    """Complete by those of the function's clauses that do lie in a fragment."""
    own = [clause for clause in clauses if not _is_circular(function, clause, structure)]
    bounds = [clause for clause in own if _fits(lambda c: Pointwise([c], [function]), clause)]
    laws = [clause for clause in own if _fits(lambda c: Monotone([c], function), clause)][:1]
    bounds = [c for c in bounds if not laws or _fits(lambda c: Monotone([*laws, c], function), c)]
    if laws:
        Monotone([*laws, *bounds], function).complete(structure)
    elif bounds:
        known = structure.definition(function)
        if _fits(lambda _: Pointwise(bounds, [function]), bounds[0]):
            Pointwise(bounds, [function]).complete(structure)
        if structure.definition(function).default is None:
            structure.define(known)


def _is_circular(function: Symbol, clause: Clause, structure: Structure) -> bool:
    others = [pattern for pattern in clause.patterns if pattern.data is not function]
    heads = [pattern.data(*parameters_for(pattern.data)) for pattern in others]
    return function in structure.in_dependency_order(heads)


def _fits(recognise: Callable[[Clause], object], clause: Clause) -> bool:
    try:
        recognise(clause)
    except Misfit:
        return False
    return True


def _curve(through: Callable[[Symbol, Table], Definition]) -> Guess:
    def guess(function: Symbol, clauses: Sequence[Clause], structure: Structure) -> None:
        if len(function.domain) == 1 and function.domain[0].numeric and function.sort.numeric:
            structure.define(through(function, structure.definition(function).table))

    return guess


def _mean_slope(function: Symbol, table: Table) -> Value:
    if len(table) < 2:
        return 1
    first, last = min(table), max(table)
    return ratio(table[last] - table[first], last[0] - first[0])


def _project(function: Symbol, clauses: Sequence[Clause], structure: Structure) -> None:
    """The first argument that has the sort of the values."""
    known = structure.definition(function)
    if argument := next((p for p in known.parameters if p.sort == function.sort), None):
        structure.define(Definition(function, known.parameters, known.table, (), argument))


def _permute(function: Symbol, clauses: Sequence[Clause], structure: Structure) -> None:
    if function.domain == (function.sort,) and has_one_spelling(function.sort):
        structure.define(curves.permutation(function, structure.definition(function).table))
