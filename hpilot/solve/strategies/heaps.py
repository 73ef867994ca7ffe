"""Checked small heaps, for problems whose sets and fields are values, as in GRASShopper."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from hpilot.backends.process import Ended
from hpilot.backends.prover import Verdict
from hpilot.logic.budget import OutOfTime, TooLarge, seconds_left, within
from hpilot.logic.problem import Clause, Problem, origins_of
from hpilot.solve.options import Options
from hpilot.solve.outcome import UNSUITED, Outcome, given_up
from hpilot.solve.strategies.finite import engine_for, is_heap
from hpilot.solve.strategy import Strategy
from hpilot.solve.workspace import Outlook, Workspace

if TYPE_CHECKING:
    from hpilot.heaps.models import HeapSearch
    from hpilot.logic.structure import Structure

_LIKELY_SECONDS = 0.4
_MOST_CELLS = 12
_PART_FOR_THE_CHECK = 0.7  # of the time that is left; the rest is for reporting a counterexample


class HeapModels(Strategy):
    form = "small heaps"

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        if options.goes_beyond_reduction and is_heap(problem):
            yield cls(problem, options)

    def share(self, outlook: Outlook, seconds: float) -> float:
        return 64.0 if seconds < _LIKELY_SECONDS else 6.0

    def attempt(self, workspace: Workspace) -> Outcome:
        from hpilot.finite.clauses import is_first_order, universal_clauses
        from hpilot.heaps.models import HeapSearch

        if not is_first_order(self.problem.formulas):
            return UNSUITED
        clauses = universal_clauses(self.problem.assertions)
        engine = engine_for(workspace, clauses)
        if engine is None or (search := HeapSearch.of(clauses, engine)) is None:
            return UNSUITED
        workspace.announce()
        try:
            for size in range(1, _MOST_CELLS + 1):
                if (structure := search.candidate(size, workspace.checker.decide)) is not None:
                    return self._judged(search, structure)
        except (Ended, TooLarge) as error:
            return given_up(str(error))
        return given_up(f"found no heap of up to {_MOST_CELLS} cells")

    def _judged(self, search: HeapSearch, structure: Structure) -> Outcome:
        unchecked = dict.fromkeys(search.clauses)
        with suppress(Ended, OutOfTime), within(seconds_left() * _PART_FOR_THE_CHECK).active():
            for clause, holds in search.checks(structure):
                if not holds:
                    return given_up(f"found a heap in which line {clause.origins[0].line} is false")
                del unchecked[clause]
        if not unchecked:
            return Outcome(Verdict.SAT, "checked-model", structure=structure)
        if not unchecked.keys().isdisjoint(search.goal):
            return given_up("found a heap, but could not check it")
        return self._with_counterexample(structure, list(unchecked))

    def _with_counterexample(self, structure: Structure, unchecked: list[Clause]) -> Outcome:
        from hpilot.models.counterexample import Counterexample
        from hpilot.models.heap import Heap
        from hpilot.models.model import Model

        model = Model(self.problem, structure)
        lines = sorted({origin.line for origin in origins_of(unchecked)})
        constants = [symbol.name for symbol in self.problem.symbols if not symbol.domain]
        values = {name: text for name, text in model.values.items() if name in constants}
        values |= Heap(self.problem, structure).containers(model.value_text)
        found = Counterexample(values, model.smtlib, lines, structure)
        return Outcome(Verdict.UNKNOWN, counterexample=found)
