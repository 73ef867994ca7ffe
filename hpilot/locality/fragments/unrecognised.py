"""Clauses outside every fragment. They get the paper's K[G], from which only `unsat` follows."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.ground_terms import GroundTerms, Row
from hpilot.logic.build import equal, negate, normalised, replace, substitute
from hpilot.logic.problem import Clause
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, constant, variable
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import subterms
from hpilot.preprocess.equations import solve_for

_MOST_BLIND_INSTANCES = 2000


class Unrecognised(Fragment):
    """Variables below the functions are matched with their ground terms. With none
    to match, each variable takes the ground terms of its sort."""

    name = "not recognised"
    local = False

    def __init__(
        self,
        clauses: Sequence[Clause],
        functions: Sequence[Symbol],
        misfit: Misfit,
        pointer_sorts: Sequence[Sort],
    ) -> None:
        super().__init__(clauses, functions)
        self.misfit = misfit
        self._pointer_sorts = pointer_sorts
        self.is_base = self.sampled = not any(function.level for function in functions)

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        return [
            self._matched(clause, terms) or self._blind(clause, terms) for clause in self.clauses
        ]

    def _matched(self, clause: Clause, terms: GroundTerms) -> Schema | None:
        clause = self._flattened(clause)
        triggers = [(p, _solutions(p)) for p in self._patterns(clause)]
        pointers = [v for v in clause.variables if v.sort in self._pointer_sorts]
        blocks = [Block([pointer], terms.cells(pointer.sort)) for pointer in pointers]
        covered = set(pointers)
        for _, solutions in sorted(triggers, key=lambda trigger: -len(trigger[1])):
            variables = [v for v in solutions if v not in covered]
            if variables:
                covered.update(variables)
                rows = [
                    tuple(
                        normalised(substitute(found[v][2], {found[v][1]: point[found[v][0]]}))
                        for v in variables
                    )
                    for pattern, found in triggers
                    if found.keys() >= set(variables)
                    for point in terms.points(pattern.data)
                ]
                blocks.append(Block(variables, terms.distinct(rows)))
        return Schema(clause, blocks) if blocks else None

    def _patterns(self, clause: Clause) -> list[Term]:
        return [
            p for p in clause.patterns if p.data in self.functions and p.free <= clause.body.free
        ]

    def _flattened(self, clause: Clause) -> Clause:
        """An argument that cannot be solved for its variables, as in f(x * x), gets a name."""
        while True:
            patterns = self._patterns(clause)
            covered = {v for pattern in patterns for v in _solutions(pattern)}
            hard = next((a for p in patterns for a in p.args if not a.free <= covered), None)
            if hard is None:
                return clause
            name = variable("x", hard.sort)
            flat = {
                p: p.data(*(name if a is hard else a for a in p.args))
                for p in patterns
                if hard in p.args
            }
            literals = [replace(literal, flat) for literal in clause.literals]
            clause = clause.with_literals([negate(equal(name, hard)), *literals])

    def _blind(self, clause: Clause, terms: GroundTerms) -> Schema:
        most = max(2, int(_MOST_BLIND_INSTANCES ** (1 / len(clause.variables))))
        blocks = []
        for v in clause.variables:
            rows: list[Row] = [(FALSE,), (TRUE,)] if v.sort == BOOL else terms.cells(v.sort)
            if v.sort.numeric:
                numerals = [
                    t for t in subterms(clause.literals) if t.op == "value" and t.sort == v.sort
                ]
                rows = terms.distinct([*((t,) for t in numerals), *rows, (constant(0, v.sort),)])
            blocks.append(Block([v], rows[:most]))
        self.sampled = True
        return Schema(clause, blocks)


def _solutions(pattern: Term) -> dict[Term, tuple[int, Term, Term]]:
    """For each variable that one argument fixes: its position, a hole for it, and the value."""
    found: dict[Term, tuple[int, Term, Term]] = {}
    for position, argument in enumerate(pattern.args):
        if len(argument.free) == 1:
            (free,) = argument.free
            hole = variable("hole", argument.sort)
            if (solution := solve_for(free, argument, hole)) is not None:
                found.setdefault(free, (position, hole, solution))
    return found
