"""The well-founded orders that an induction may use, each as the cases that it must prove."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hpilot.induction.matching import Binding
from hpilot.logic.build import at_most, build, less, shifted, substitute
from hpilot.logic.datatypes import constructors
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import INT, Sort
from hpilot.syntax.notation import show

UP, DOWN = 1, -1


class Hypothesis(NamedTuple):
    """The claim may be assumed with these variables `fixed`, where the `guards` hold.
    `nearest` is a value for the other variables, at which it is most often needed."""

    fixed: Binding
    guards: Sequence[Term]
    nearest: Binding


class Case(NamedTuple):
    """The claim is to be shown at `point`, given the `premises` and the `hypotheses`."""

    name: str
    point: Binding
    premises: Sequence[Term] = ()
    hypotheses: Sequence[Hypothesis] = ()


def arbitrary(name: str, sort: Sort) -> Term:
    """A new constant, of which nothing is known."""
    return Symbol(name, (), sort, hidden=True)()


class OverInts(NamedTuple):
    """Strong induction from `start`, upwards or downwards. The ints on one side of a number are
    well-ordered; the reals are not, so steps of 1 say nothing of what lies between."""

    variable: Term
    start: Term
    direction: int

    @property
    def method(self) -> str:
        way = "up" if self.direction == UP else "down"
        return f"by induction on {show(self.variable)}, from {show(self.start)} {way}"

    @property
    def guards(self) -> list[Term]:
        return [at_most(*(self.start, self.variable)[:: self.direction])]

    def cases(self, point: Binding) -> list[Case]:
        k, way = self.variable, self.direction
        assert k.sort == INT
        start, here = substitute(self.start, point), point[k]
        # The start must not move, or the order would not be one and the same.
        fixed = {other: point[other] for other in self.start.free}
        earlier = Hypothesis(fixed, [less(*(k, here)[::way])], point | {k: shifted(here, -way)})
        beyond = less(*(start, here)[::way])
        return [
            Case(f"the base, {show(k)} = {show(start)}", point | {k: start}),
            Case(f"the step, {show(beyond)}", point, [beyond], [earlier]),
        ]


class OverDatatype(NamedTuple):
    """Structural induction: values are finite, so no chain of ever smaller parts is endless."""

    variable: Term

    @property
    def method(self) -> str:
        return f"by induction on the structure of {show(self.variable)}"

    @property
    def guards(self) -> list[Term]:
        return []

    def cases(self, point: Binding) -> list[Case]:
        x, found = self.variable, []
        for constructor in constructors(x.sort):
            fields = tuple(arbitrary(field.name, field.sort) for field in constructor.fields)
            parts = [part for part in fields if part.sort == x.sort]
            hypotheses = [Hypothesis({x: part}, (), point) for part in parts]
            # Parts of parts, for a function that takes two steps, or goes through another datatype.
            deep = [part for part in fields if part.sort != x.sort or len(parts) == 1]
            hypotheses += [
                Hypothesis({x: build("field", (part,), f)}, [build("is", (part,), inner)], point)
                for part in deep
                for inner in constructors(part.sort)
                for f in inner.fields
                if f.sort == x.sort
            ]
            value = build("construct", fields, constructor)
            name = f"the {'step' if hypotheses else 'base'}, {show(x)} = {show(value)}"
            found.append(Case(name, point | {x: value}, (), hypotheses))
        return sorted(found, key=lambda case: bool(case.hypotheses))


class Conjectures(NamedTuple):
    """Claims for one induction. Each is to hold, for all values of its variables, where the order's
    guards and these `guards` do. `goal` is where the problem needs them, if that is known."""

    order: OverInts | OverDatatype
    guards: Sequence[Term]
    claims: Sequence[Term]
    goal: Binding | None = None
