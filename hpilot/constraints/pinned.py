"""The reduction with the parameters pinned to the base theory.

The ordinary reduction keeps satisfiability only: it may complete a parameter to suit the other
functions. Here the parameters must keep their meaning, so the planner is not shown that they are
functions at all.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from hpilot.backends.runner import Meter
from hpilot.constraints.matching import Matcher
from hpilot.ground.checker import proof
from hpilot.locality.fragment import Fragment
from hpilot.locality.fragments.arrays import ArrayProperty
from hpilot.locality.fragments.finite import FiniteRange
from hpilot.locality.fragments.monotone import Monotone
from hpilot.locality.fragments.pointwise import Pointwise
from hpilot.locality.fragments.slope import Slope
from hpilot.logic.build import Rewriter, conjoin
from hpilot.logic.problem import Clause, origins_of
from hpilot.logic.terms import Operator, Symbol, Term, make
from hpilot.preprocess.clausify import Clausifier
from hpilot.reduce.hierarchy import Reduction
from hpilot.reduce.instances import expand
from hpilot.reduce.settings import Settings

# Their completions leave every sort as it is. Others may add or remove elements.
_KEEPING_SORTS = (Pointwise, Monotone, Slope, ArrayProperty, FiniteRange)


class PinnedReduction:
    """`formulas` are ground consequences of the clauses."""

    def __init__(
        self, clauses: Sequence[Clause], parameters: Collection[Symbol], clausifier: Clausifier
    ) -> None:
        operators = {
            parameter: Operator(parameter.name, parameter.sort, ("parameter", str(number)))
            for number, parameter in enumerate(parameters)
        }
        symbols = {operator: parameter for parameter, operator in operators.items()}

        def pin(term: Term) -> Term:
            is_pinned = term.op == "app" and term.free and term.data in operators
            return make("theory", term.args, operators[term.data]) if is_pinned else term

        def unpin(term: Term) -> Term:
            is_pinned = term.op == "theory" and term.data in symbols
            return symbols[term.data](*term.args) if is_pinned else term

        pinned, self._unpinned = Rewriter(pin), Rewriter(unpin)
        self._has_free_sorts = any(
            sort.uninterpreted for p in parameters for sort in (*p.domain, p.sort)
        )
        self._reduction = reduction = Reduction(
            [clause.with_literals(map(pinned, clause.literals)) for clause in clauses],
            clausifier,
            Settings(),
        )
        instances = [*reduction.facts, *expand(reduction.schemas, simplify=True)]
        self.formulas = [self._unpinned(instance.formula) for instance in instances]
        base = [c for c in map(self._restored, reduction.base) if not c.body.quantified]
        self.formulas += Matcher().instances(base, self.formulas)

    def _restored(self, clause: Clause) -> Clause:
        return clause.with_literals(map(self._unpinned, clause.literals))

    def doubt(self, assumptions: Sequence[Clause], meter: Meter) -> str:
        """Why a model of the formulas and the assumptions may not extend to one of the clauses
        with the same parameters. Without a doubt, their projection gives the weakest constraint
        (Sofronie-Stokkermans, "On interpolation and symbol elimination in theory extensions")."""
        reduction = self._reduction
        if reduction.base:
            return f"{_place(reduction.base)} is quantified, and was used at some terms only"
        facts = [self._restored(fact.clause) for fact in reduction.facts]
        for position, fragment in enumerate(reduction.fragments):
            if why := self._misfit(fragment):
                return f"{_place(fragment.clauses)} {why}"
            lower = [c for below in reduction.fragments[position + 1 :] for c in below.clauses]
            premises = [*assumptions, *map(self._restored, lower), *facts]
            conditions = reduction.conditions[fragment]
            goals = [self._unpinned(condition.formula) for condition in conditions]
            if goals and not proof(conjoin(goals), premises, meter):
                for goal, condition in zip(goals, conditions, strict=True):
                    if not proof(goal, premises, meter):
                        return f"{condition.meaning}, and the assumptions do not show that"
        return ""

    def _misfit(self, fragment: Fragment) -> str:
        if not fragment.local:
            return "lies in no fragment that is known to be local"
        if self._has_free_sorts and not isinstance(fragment, _KEEPING_SORTS):
            return "is local only if the sort of a parameter may change its size"
        return ""


def _place(clauses: Sequence[Clause]) -> str:
    origins = origins_of(clauses)
    return f"the axiom on line {origins[0].line}" if origins else "an axiom"
