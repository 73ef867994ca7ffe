"""Small models, for problems that quantify only over uninterpreted sorts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from hpilot.backends.features import features_of
from hpilot.backends.fork import isolated
from hpilot.backends.process import Ended
from hpilot.backends.prover import Task, Verdict
from hpilot.backends.smt.provers import SmtProver
from hpilot.logic.budget import OutOfTime, TooLarge, within
from hpilot.logic.problem import Clause, Problem
from hpilot.logic.values import BOOL
from hpilot.solve.options import Options
from hpilot.solve.outcome import UNSUITED, Outcome, given_up
from hpilot.solve.strategy import Strategy
from hpilot.solve.workspace import Outlook, Workspace

if TYPE_CHECKING:
    from hpilot.finite.expansion import Engine
    from hpilot.finite.search import ModelSearch
    from hpilot.logic.structure import Structure

_LIKELY_SECONDS = 0.6
_SHRINKING_SECONDS = 1.0


def quantifies_over_elements(problem: Problem) -> bool:
    """A first look, at the outermost variables only."""
    outermost = (bound.sort for f in problem.formulas if f.op == "forall" for bound in f.data)
    return (
        any(formula.quantified for formula in problem.formulas)
        and all(sort.uninterpreted or sort == BOOL for sort in outermost)
        and any(sort.uninterpreted for f in problem.symbols for sort in (*f.domain, f.sort))
    )


def is_heap(problem: Problem) -> bool:
    """Whether there are symbols like `read(field, cell)` and `between(field, cell, cell, cell)`."""
    reads = {
        (field, f.sort)
        for f in problem.symbols
        if len(f.domain) == 2 and f.sort.uninterpreted and f.domain.count(f.sort) == 1
        for field in f.domain
    }
    return any(
        f.domain.count(cell) == 3 and field in f.domain and field != cell
        for f in (problem.symbols if reads else ())
        if len(f.domain) == 4 and f.sort == BOOL
        for field, cell in reads
    )


def start_on(outlook: Outlook) -> float:
    """The reduction may go first, since its answer says more."""
    return 0.0 if outlook in (Outlook.UNCONFIRMED, Outlook.TOO_LARGE) else 0.25


def engine_for(workspace: Workspace, clauses: Sequence[Clause]) -> Engine | None:
    """The likeliest of the provers that the user allows, once the variables are gone."""
    from hpilot.finite.expansion import Engine

    features = features_of(clause.body for clause in clauses)
    for prover in workspace.provers(features):
        if isinstance(prover, SmtProver) and not prover.unsupported(Task([], forced=features)):
            workspace.prover = prover.name
            return Engine(prover, workspace.meter, features)
    return None


class FiniteModels(Strategy):
    form = "finite models"

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        if options.goes_beyond_reduction and quantifies_over_elements(problem):
            yield cls(problem, options)

    def start(self, outlook: Outlook) -> float | None:
        # A model of a heap has every field over its cells, so only the very smallest are found.
        return 3.0 if is_heap(self.problem) else start_on(outlook)

    def share(self, outlook: Outlook, seconds: float) -> float:
        return 8.0 if seconds < _LIKELY_SECONDS else 1.0

    def attempt(self, workspace: Workspace) -> Outcome:
        if (search := _search(workspace)) is None:
            return UNSUITED
        workspace.announce()
        try:
            structure = search.first_model()
        except (Ended, TooLarge) as error:
            return given_up(str(error))
        if structure is None:
            return given_up("found no finite model")
        return Outcome(Verdict.SAT, "checked-model", structure=structure)


def smallest_model(workspace: Workspace, structure: Structure) -> Structure:
    """A model with fewer elements if one is found quickly, and otherwise the one in hand."""

    def size(model: Structure) -> int:
        return sum(len(universe) - 1 for universe in model.universes.values())

    def shrink() -> Structure | None:
        best, seconds = None, _SHRINKING_SECONDS / (10 if workspace.options.hurried else 1)
        with suppress(Ended, OutOfTime, TooLarge), within(seconds).active():
            if (search := _search(workspace)) is not None:
                for model in search.ever_smaller_models():
                    best = model
        return best

    if size(structure) and not structure.carriers and workspace.options.goes_beyond_reduction:
        with suppress(OutOfTime):
            found = isolated(shrink, workspace.known, workspace.options.memory)
            if found is not None and size(found) < size(structure):
                return found
    return structure


def _search(workspace: Workspace) -> ModelSearch | None:
    from hpilot.finite.clauses import universal_clauses
    from hpilot.finite.search import ModelSearch, has_finite_search

    if not has_finite_search(workspace.problem.formulas):
        return None
    clauses = universal_clauses(workspace.problem.assertions)
    engine = engine_for(workspace, clauses)
    nulls = workspace.problem.nulls.values()
    return engine and ModelSearch(clauses, engine, workspace.checker.decide, nulls)
