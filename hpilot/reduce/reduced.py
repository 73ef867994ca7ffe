"""The one reduced problem, written out in full. It knows no prover."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container

from hpilot.backends.prover import Task
from hpilot.backends.smt.provers import Z3
from hpilot.logic.budget import refuse_if_too_many
from hpilot.logic.terms import Symbol
from hpilot.reduce.hierarchy import Reduction
from hpilot.reduce.instances import Instance, expand
from hpilot.reduce.purify import Purifier


def purifiable(reduction: Reduction, base_too: bool = False) -> frozenset[Symbol]:
    """Base functions stay, unless `base_too`. One that a quantified axiom speaks of must."""
    kept = {function for clause in reduction.base for function in clause.functions}
    functions = {term.data for term in reduction.terms.applications if term.args}
    return frozenset(f for f in functions - kept if base_too or f.level > 0)


def congruence_count(reduction: Reduction, functions: Container[Symbol]) -> int:
    counts = Counter(t.data for t in reduction.terms.applications if t.data in functions)
    return sum(count * (count - 1) // 2 for count in counts.values())


def fixed_part(reduction: Reduction) -> list[Instance]:
    return [*reduction.facts, *(Instance(clause.formula, clause) for clause in reduction.base)]


class ReducedProblem:
    """The instances, the query and the base axioms, with extension terms named by constants.

    Public: `instances`, `definitions` and `clauses` are counts, `local` tells whether every axiom
    was recognised, `fragments` names them, and `smtlib()` is the problem as SMT-LIB.
    """

    def __init__(self, reduction: Reduction, purified: Container[Symbol]) -> None:
        simplify = not reduction.settings.eager
        refuse_if_too_many(
            reduction.size + congruence_count(reduction, purified),
            "instances and congruence clauses",
        )
        made = expand(reduction.schemas, simplify)
        self.sources = [*made, *fixed_part(reduction)]
        self.purifier = Purifier(reduction.clausifier, purified)
        self.terms = list(map(self.purifier, reduction.terms.applications))
        self.formulas = [self.purifier(source.formula) for source in self.sources]
        self.congruences = list(self.purifier.all_congruences(simplify))
        self.formulas += self.congruences
        self.instances = len(made) + reduction.instances_passed_down
        self.definitions = sum(map(len, self.purifier.definitions.values()))
        self.clauses = len(self.formulas)
        self.local = reduction.recognised
        self.fragments = [fragment.describe() for fragment in reduction.fragments]

    def smtlib(self) -> str:
        return Z3().render(Task(self.formulas))
