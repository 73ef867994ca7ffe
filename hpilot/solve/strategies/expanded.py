"""Proofs from local instances that the prover writes out itself: for heaps, and other problems
that quantify over uninterpreted sorts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from hpilot.backends.process import Ended
from hpilot.backends.prover import Verdict
from hpilot.logic.budget import OutOfTime, TooLarge, seconds_left, within
from hpilot.logic.problem import Problem
from hpilot.solve.options import Options
from hpilot.solve.outcome import UNSUITED, Outcome, given_up
from hpilot.solve.strategies.finite import engine_for, is_heap, quantifies_over_elements, start_on
from hpilot.solve.strategy import Strategy
from hpilot.solve.workspace import Outlook, Workspace

if TYPE_CHECKING:
    from hpilot.finite.refutation import RefutationSearch
    from hpilot.reduce.instances import Instance

_LIKELY_SECONDS = 1.0


class Expanded(Strategy):
    """One racer is `sparing` with instances. A second, for what that misses, has less time."""

    form = "expanded"

    def __init__(self, problem: Problem, options: Options, sparing: bool) -> None:
        super().__init__(problem, options)
        self._sparing = sparing
        self._is_heap = is_heap(problem)

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        if options.goes_beyond_reduction and (
            is_heap(problem) or quantifies_over_elements(problem)
        ):
            yield cls(problem, options, sparing=True)
            if any(f.domain and f.sort.uninterpreted for f in problem.symbols):
                yield cls(problem, options, sparing=False)

    def start(self, outlook: Outlook) -> float | None:
        if not self._sparing:
            return 1.0
        return 0.0 if self._is_heap else start_on(outlook)

    def share(self, outlook: Outlook, seconds: float) -> float:
        if self._is_heap:
            return 32.0 if self._sparing else 3.0
        if not self._sparing:
            return 1.0
        return 8.0 if seconds < _LIKELY_SECONDS or self.problem.nulls else 1.0

    def attempt(self, workspace: Workspace) -> Outcome:
        from hpilot.finite.clauses import is_first_order, universal_clauses
        from hpilot.finite.refutation import RefutationSearch
        from hpilot.heaps.instances import local_instances

        if not is_first_order(self.problem.formulas):
            return UNSUITED
        given = universal_clauses(self.problem.assertions)
        if (engine := engine_for(workspace, given)) is None:
            return UNSUITED
        workspace.announce()
        try:
            search = RefutationSearch(local_instances(given, self._is_heap, self._sparing), engine)
            if not search.succeeds():
                return given_up("found its instances satisfiable")
        except (Ended, TooLarge) as error:
            return given_up(str(error))
        core = [_core(search)] if self.options.core else []
        return Outcome(Verdict.UNSAT, "refutation", instances=search.instances, refutation=core)


def _core(search: RefutationSearch) -> Sequence[Instance]:
    closest: Sequence[Instance] = ()
    with suppress(Ended, OutOfTime), within(seconds_left() / 2).active():
        for core in search.ever_closer_cores():
            closest = core
    return closest
