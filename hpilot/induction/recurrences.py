"""Finds the functions that axioms relate to themselves, as `f(i + 1)` to `f(i)`."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from hpilot.logic.build import build
from hpilot.logic.datatypes import parts_of, sorts_within
from hpilot.logic.problem import Clause
from hpilot.logic.terms import Term
from hpilot.logic.values import Sort
from hpilot.logic.walk import is_open, subterms
from hpilot.preprocess.equations import eliminate_fixed_variables

Head = object  # a function, or the sort of an array that is read
Place = tuple[Head, int]  # the position of an argument


def head_of(term: Term) -> Head | None:
    if term.op == "select":
        return term.args[0].sort
    return term.data if term.op == "app" and term.args else None


def with_argument(call: Term, position: int, argument: Term) -> Term:
    return build(call.op, (*call.args[:position], argument, *call.args[position + 1 :]), call.data)


def ground_calls(roots: Iterable[Term]) -> list[Term]:
    return [term for term in subterms(roots) if head_of(term) and not is_open(term)]


def open_calls(clause: Clause) -> list[Term]:
    """The calls with a variable, but for those that name an open value such as `x / 0`."""
    open_values = {term.args[2] for term in clause.open_terms if term.op == "guarded"}
    return [t for t in clause.open_terms if head_of(t) and t not in open_values]


def is_recursive(sort: Sort) -> bool:
    return sort.declaration is not None and sort in sorts_within(parts_of(sort))


def recurrences(clause: Clause) -> dict[Place, list[Term]]:
    """The places at which the clause has different arguments, with those arguments.

    If no one function has two, several together may: `even(n + 1)` may rest on `odd(n)`.
    """
    found: dict[Place, dict[Term, None]] = {}
    for call in open_calls(clause):
        for position, argument in enumerate(call.args):
            if argument.free and (argument.sort.numeric or is_recursive(argument.sort)):
                found.setdefault((head_of(call), position), {})[argument] = None
    if own := {place: list(arguments) for place, arguments in found.items() if len(arguments) > 1}:
        return own
    arguments = list(dict.fromkeys(argument for (argument,) in found.values()))
    return {
        place: related
        for place, (mine,) in found.items()
        if (related := [a for a in arguments if a.sort == mine.sort and a.free & mine.free])[1:]
    }


def is_recurrence(clause: Clause) -> bool:
    """Whether it steps from a variable to a term of it, and does not just relate two variables."""
    return any(
        one.free & other.free
        for arguments in recurrences(eliminate_fixed_variables(clause)).values()
        for one, other in itertools.combinations(arguments, 2)
    )
