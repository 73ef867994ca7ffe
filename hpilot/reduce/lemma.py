"""A consequence of the input that is no instance of it, and so carries a proof of its own."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from hpilot.logic.problem import Clause, Origin
from hpilot.logic.terms import Term
from hpilot.reduce.instances import Instance
from hpilot.syntax.notation import show_clause

_lines = itertools.count(-1, -1)


class Check(NamedTuple):
    """One case of a proof, such as a base or a step: formulas that contradict each other."""

    name: str
    given: Sequence[Instance]


class Lemma(NamedTuple):
    """`method` says how the checks prove the statement. The statement stands in for a line of the
    input: whatever rests on the lemma has it among its origins."""

    statement: Origin
    method: str
    checks: Sequence[Check]

    def __str__(self) -> str:
        return f"{self.statement.text}; {self.method}"


def stated(literals: Sequence[Term]) -> Clause:
    """The clause of a lemma. It gets a line of its own, which no input has."""
    return Clause(literals, [Origin(next(_lines), show_clause(Clause(literals, ())))])
