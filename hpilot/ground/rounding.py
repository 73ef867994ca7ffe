"""Asks a prover again for a model with few elements and small, whole numbers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from hpilot.backends.prover import Prover, Task
from hpilot.backends.runner import Meter
from hpilot.ground.solver import Ground
from hpilot.logic.budget import OutOfTime, within
from hpilot.logic.build import as_real, at_most, disjoin, equal
from hpilot.logic.terms import Symbol, Term, constant, make
from hpilot.logic.values import INT, REAL, Value, is_rational

_SECONDS = 0.3
_MOST_TERMS = 200


class _Grid(NamedTuple):
    """Multiples of 1/`denominator` up to a size. `short` also keeps each int constant from 0 to 4:
    those are mostly the bounds of arrays and places in them."""

    denominator: int
    limit: int
    short: bool = False

    def bounds(self, term: Term) -> tuple[int, int]:
        is_place = self.short and term.sort == INT and not (term.args or term.data.hidden)
        return (0, 4) if is_place else (-self.limit, self.limit)

    def has(self, term: Term, value: Value) -> bool:
        low, high = self.bounds(term)
        return is_rational(value) and low <= value <= high and value * self.denominator % 1 == 0

    def wishes(self, term: Term) -> Iterator[Term]:
        low, high = (constant(bound, term.sort) for bound in self.bounds(term))
        yield from (at_most(low, term), at_most(term, high))
        if term.sort == REAL:
            whole = as_real(Symbol("whole", (), INT, hidden=True)())
            yield equal(make("*", (constant(self.denominator, REAL), term)), whole)


_GRIDS = (_Grid(1, 10), _Grid(1, 100), _Grid(2, 100), _Grid(10, 1000))


def rounded(ground: Ground, prover: Prover, meter: Meter, to_be_read: bool = False) -> Ground:
    task, values = ground.task, ground.answer.values
    if task is None or not values or ground.lazy or len(values) > _MOST_TERMS:
        return ground
    if task.features.nonlinear or task.features.quantifiers or prover.name == "redlog":
        return ground
    kept = list(task.formulas)

    def is_granted(wishes: list[Term]) -> bool:
        nonlocal ground, values
        answer = meter.ask(prover, Task([*kept, *wishes], task.wanted))
        if answer.values is not None:
            ground, values = ground._replace(answer=answer), answer.values
            kept.extend(wishes)
        return answer.values is not None

    numbers = [term for term in task.wanted if term.sort.numeric]
    sorts = dict.fromkeys(term.sort for term in task.wanted if term.sort.uninterpreted)
    with suppress(OutOfTime), within(_SECONDS).active():  # then the model in hand will do
        for sort in sorts if to_be_read else ():
            members = [term for term in task.wanted if term.sort == sort]
            any(map(is_granted, _ever_more_elements(members, len({values[t] for t in members}))))
        for grid in [_Grid(1, 10, short=True)] * to_be_read + [*_GRIDS]:
            is_on_grid = all(grid.has(term, values[term]) for term in numbers)
            if is_on_grid or is_granted([wish for term in numbers for wish in grid.wishes(term)]):
                break
    return ground


def _ever_more_elements(members: list[Term], limit: int) -> Iterator[list[Term]]:
    """That the terms have only one value, or two, and so on below the limit."""
    cells: list[Term] = []
    for _ in range(1, limit):
        cells.append(Symbol("cell", (), members[0].sort, hidden=True)())
        yield [disjoin(equal(t, cell) for cell in cells[:n]) for n, t in enumerate(members, 1)]
