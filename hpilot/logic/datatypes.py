"""Algebraic datatypes. Each choice of a datatype's parameters is a sort with its own operators."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple

from hpilot.logic.budget import checkpoint
from hpilot.logic.values import Sort


class Datatype:
    """A declaration. Two differ even if their names agree.

    `cases` has each constructor's name, and the names and sorts of its fields. It is filled in
    afterwards, since a field may have this very sort. `parameters` stand in for the arguments.
    """

    def __init__(self, name: str, parameters: Sequence[Sort] = ()) -> None:
        self.name = name
        self.parameters = tuple(parameters)
        self.cases: list[tuple[str, list[tuple[str, Sort]]]] = []

    def sort(self, *arguments: Sort) -> Sort:
        return Sort(self.name, False, arguments, self)


class Constructor(NamedTuple):
    sort: Sort
    number: int

    @property
    def name(self) -> str:
        return str(self.sort.declaration.cases[self.number][0])

    @property
    def fields(self) -> list[Field]:
        declaration: Datatype = self.sort.declaration
        given = dict(zip(declaration.parameters, self.sort.arguments, strict=True))
        return [
            Field(self, position, name, instantiated(sort, given))
            for position, (name, sort) in enumerate(declaration.cases[self.number][1])
        ]


class Field(NamedTuple):
    constructor: Constructor
    position: int
    name: str
    sort: Sort


def constructors(sort: Sort) -> list[Constructor]:
    """None for a sort that is no datatype."""
    cases = sort.declaration.cases if sort.declaration else ()
    return [Constructor(sort, number) for number in range(len(cases))]


def parts_of(sort: Sort) -> list[Sort]:
    """The sorts that its values are made of."""
    if sort.declaration:
        return [field.sort for constructor in constructors(sort) for field in constructor.fields]
    return [] if sort.uninterpreted else [a for a in sort.arguments if isinstance(a, Sort)]


def sorts_within(roots: Iterable[Sort], skip: Container[Sort] = ()) -> dict[Sort, None]:
    """The sorts, their parts, the parts of those, and so on, as an ordered set."""
    found: dict[Sort, None] = {}
    pending = list(roots)
    while pending:
        if (sort := pending.pop()) not in found and sort not in skip:
            checkpoint()
            found[sort] = None
            pending += parts_of(sort)
    return found


def instantiated(sort: Sort, given: Mapping[Sort, Sort]) -> Sort:
    if sort in given or not (given and sort.arguments):
        return given.get(sort, sort)
    arguments = (instantiated(a, given) if isinstance(a, Sort) else a for a in sort.arguments)
    return sort._replace(arguments=tuple(arguments))
