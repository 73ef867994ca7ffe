"""Instances of clauses at the terms that a question mentions.

They cost far less than a reduction. They follow from the clauses, so a refutation counts. A model
of them is only a lead.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

from hpilot.logic.build import normalised, substitute
from hpilot.logic.problem import Clause
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, variable
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import applications
from hpilot.preprocess.equations import solve_for

_ROUNDS = 2
_MOST_INSTANCES = 300  # of one clause

# A function, one of its argument places, a variable for that argument, and the value that this
# gives to a variable of the clause. `f(i + 1)` has the trigger (f, 0, x, x - 1) for i.
_Trigger = tuple[Symbol, int, Term, Term]


class Matcher:
    """Remembers the instances that it has built."""

    def __init__(self) -> None:
        self._triggers: dict[Clause, list[list[_Trigger]]] = {}
        self._solved: dict[tuple[Term, Term], Term] = {}
        self._built: dict[tuple[Clause, tuple[Term, ...]], tuple[Term, list[Term]]] = {}

    def instances(
        self, clauses: Sequence[Clause], formulas: Iterable[Term], rounds: int = _ROUNDS
    ) -> dict[Term, Clause]:
        """Each with its clause. A later round also matches the terms of the earlier instances."""
        found = {clause.body: clause for clause in clauses if not clause.variables}
        terms = dict.fromkeys(applications([*formulas, *(clause.body for clause in clauses)]))
        by_sort: dict[Sort, list[Term]] = {BOOL: [FALSE, TRUE]}
        for term in terms:
            if term.sort.uninterpreted or not (term.args or term.sort == BOOL):
                by_sort.setdefault(term.sort, []).append(term)
        for _ in range(rounds):
            points: dict[Symbol, list[tuple[Term, ...]]] = {}
            for term in terms:
                points.setdefault(term.data, []).append(term.args)
            known = len(terms)
            for clause in (clause for clause in clauses if clause.variables):
                for row in self._rows(clause, points, by_sort):
                    instance, inside = self._instance(clause, row)
                    found.setdefault(instance, clause)
                    terms.update(dict.fromkeys(inside))
            if len(terms) == known:
                break
        found.pop(TRUE, None)
        return found

    def _rows(
        self,
        clause: Clause,
        points: dict[Symbol, list[tuple[Term, ...]]],
        by_sort: dict[Sort, list[Term]],
    ) -> Iterator[tuple[Term, ...]]:
        if clause not in self._triggers:
            self._triggers[clause] = [_triggers(clause, bound) for bound in clause.variables]
        choices = []
        for bound, triggers in zip(clause.variables, self._triggers[clause], strict=True):
            terms = by_sort.get(bound.sort, []) if bound.sort.uninterpreted or not triggers else []
            matched = (
                self._value(hole, solution, point[place])
                for function, place, hole, solution in triggers
                for point in points.get(function, ())
            )
            choices.append(list(dict.fromkeys([*terms, *matched])))
        # The oldest terms come first, and each variable keeps as many of them.
        most = round(_MOST_INSTANCES ** (1 / len(choices)))
        return itertools.product(*(choice[: max(2, most)] for choice in choices))

    def _value(self, hole: Term, solution: Term, argument: Term) -> Term:
        if solution is hole:
            return argument
        if (solution, argument) not in self._solved:
            self._solved[solution, argument] = normalised(substitute(solution, {hole: argument}))
        return self._solved[solution, argument]

    def _instance(self, clause: Clause, row: tuple[Term, ...]) -> tuple[Term, list[Term]]:
        if (clause, row) not in self._built:
            instance = substitute(clause.body, dict(zip(clause.variables, row, strict=True)))
            self._built[clause, row] = instance, [t for t in applications([instance]) if t.args]
        return self._built[clause, row]


def _triggers(clause: Clause, bound: Term) -> list[_Trigger]:
    found = []
    for pattern in clause.patterns:
        for place, argument in enumerate(pattern.args):
            if argument.free == {bound}:
                hole = variable("argument", argument.sort)
                if (solution := solve_for(bound, argument, hole)) is not None:
                    found.append((pattern.data, place, hole, solution))
    return found
