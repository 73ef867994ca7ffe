"""What every fragment provides: instances, side conditions, and a way to complete a model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hpilot.locality.support.ground_terms import GroundTerms, Row
from hpilot.locality.support.neighbours import Collisions, Neighbours
from hpilot.logic.build import forall, implies, negate
from hpilot.logic.linear import contradictory
from hpilot.logic.problem import Clause, Origin, origins_of
from hpilot.logic.structure import Structure
from hpilot.logic.terms import TRUE, Symbol, Term, by_age


class Block(NamedTuple):
    """Variables that take their values together, from one of the rows."""

    variables: Sequence[Term]
    rows: Sequence[Row]


class Schema(NamedTuple):
    """The instances of a clause, one for each choice of a row per block. It can be counted
    before it is expanded.

    A `shortcut` tests a model on far fewer choices than all.
    """

    clause: Clause
    blocks: Sequence[Block]
    shortcut: Neighbours | Collisions | None = None

    @property
    def size(self) -> int:
        return math.prod(len(block.rows) for block in self.blocks)

    def substitution(self, choice: Sequence[int]) -> dict[Term, Term]:
        return {
            variable: term
            for block, row in zip(self.blocks, choice, strict=True)
            for variable, term in zip(block.variables, block.rows[row], strict=True)
        }


class Condition(NamedTuple):
    """A closed formula over lower levels. If `implied`, it follows from the axioms."""

    formula: Term
    origins: tuple[Origin, ...]
    meaning: str
    implied: bool = True


class Misfit(Exception):
    """Why a clause is outside a fragment. The nearest miss explains an `unknown` best.

    `nearness` is 0 if the clause does not look like an axiom of the fragment, and such a miss is
    never shown. Otherwise it is 1 for a guess at what was meant, up to 3 for one failed condition.
    """

    def __init__(self, clause: Clause, why: str, mend: str = "", nearness: int = 0) -> None:
        super().__init__(why)
        self.clause = clause
        self.mend = mend
        self.nearness = nearness


class Fragment:
    """A group of clauses, with the functions that they are about. Other symbols are lower.

    NOTE(levels): no clause outside the group applies these functions to a variable. So their
    terms are all known when the group is instantiated, and its model can be completed last.
    """

    name: str
    local = True
    is_plain = True  # if not, the planner first looks for a fragment with simpler instances
    sampled = False  # whether some variable took only a few of the values that K[G] leaves it

    def __init__(self, clauses: Sequence[Clause], functions: Sequence[Symbol]) -> None:
        self.clauses = list(clauses)
        self.functions = list(functions)
        self.conditions: list[Condition] = []

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        raise NotImplementedError

    def complete(self, structure: Structure) -> None:
        """Extend the functions from their tables to all arguments. Lower levels are complete."""

    def describe(self) -> str:
        names = ", ".join(function.name for function in self.functions)
        return f"{self.name} ({names})" if names else self.name

    def require(
        self,
        premises: Sequence[Term],
        conclusion: Term,
        clauses: Iterable[Clause],
        meaning: str,
        implied: bool = True,
    ) -> None:
        """Add a side condition, unless it is plainly valid."""
        body = implies(premises, conclusion)
        if body is not TRUE and not contradictory([*premises, negate(conclusion)]):
            formula = forall(by_age(body.free), body)
            self.conditions.append(Condition(formula, origins_of(clauses), meaning, implied))
