"""From a function of an index to stores into a constant array, and back."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.logic.build import all_equal, build, equal, forall, ite, replace, substitute
from hpilot.logic.terms import FALSE, Term, make, variable
from hpilot.logic.walk import subterms

_MOST_SUBSTITUTIONS = 200


def as_stores(value: Term) -> Term:
    """The same value, with its outer lambdas written as stores where they can be."""
    indices = []
    while value.op == "lambda" and len(value.data) == 1:
        indices.append(value.data[0])
        value = value.args[0]
    return nested_array(indices, value)


def nested_array(indices: Sequence[Term], cell: Term) -> Term:
    """The array of arrays that has this cell at these variables: stores, or else a lambda."""
    if not indices:
        return cell
    index, inner = indices[0], indices[1:]
    writes, rest = [], cell
    while rest.op == "ite" and (place := _place(rest.args[0], index)):
        writes.append((place, substitute(rest.args[1], {index: place})))
        rest = rest.args[2]
    parts = subterms([rest], lambda term: index in term.free)
    tests = {part: _place(part, index) for part in parts if index in part.args}
    places = dict.fromkeys(filter(None, tests.values()))
    if rest is index or None in tests.values() or len(places) > _MOST_SUBSTITUTIONS:
        return make("lambda", (nested_array(inner, cell),), (index,))
    writes += [(place, substitute(rest, {index: place})) for place in places]
    elsewhere = nested_array(inner, replace(rest, dict.fromkeys(tests, FALSE)) if tests else rest)
    array = build("lambda", (elsewhere,), (index,))
    for place, value in reversed(writes):
        array = make("store", (array, place, nested_array(inner, value)))
    return array


def cell_of(array: Term, *indices: Term) -> Term:
    """`select`, with each store as a case."""
    stores = []
    while array.op == "store":
        stores.append(array.args[1:])
        array = array.args[0]
    cell = build("select", (array, *indices))
    for *place, value in reversed(stores):
        cell = ite(all_equal(indices, place), value, cell)
    return cell


def equal_cell_by_cell(one: Term, other: Term) -> Term:
    """Extensionality. Provers decide this far more often than an equation with a lambda."""
    indices = [variable("i", sort) for sort in one.sort.arguments[:-1]]
    return forall(indices, equal(cell_of(one, *indices), cell_of(other, *indices)))


def _place(test: Term, index: Term) -> Term | None:
    """The closed term that the test equates with the index."""
    if test.op != "=" or index not in test.args:
        return None
    place = test.args[test.args[0] is index]
    return None if place.free else place
