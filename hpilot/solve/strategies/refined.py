"""Refinement, for axioms outside the fragments. solve/refinement.py has the method."""

from __future__ import annotations

from collections.abc import Iterator

from hpilot.backends.prover import Stop
from hpilot.logic.budget import TooLarge
from hpilot.logic.problem import Problem
from hpilot.solve.options import Options
from hpilot.solve.outcome import Outcome, given_up
from hpilot.solve.strategies.reduced import at_once, is_small
from hpilot.solve.strategy import Strategy
from hpilot.solve.workspace import Outlook, Workspace


class Refined(Strategy):
    form = "refined"

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        if options.goes_beyond_reduction:
            yield cls(problem, options)

    def start(self, outlook: Outlook) -> float | None:
        return {Outlook.UNCONFIRMED: 0.0, Outlook.DOUBTFUL: 1.0}.get(outlook)

    def share(self, outlook: Outlook, seconds: float) -> float:
        if not is_small(self.problem):
            return 0.5
        return 8.0 if outlook == Outlook.UNCONFIRMED else 1.0

    def precedence(self, outlook: Outlook) -> float:
        is_likely = outlook == Outlook.UNCONFIRMED and is_small(self.problem)
        return at_once(self.options) if is_likely else 0.0

    def attempt(self, workspace: Workspace) -> Outcome:
        from hpilot.solve.refinement import Refinement

        try:
            refinement = Refinement(workspace)
            return refinement.run()._replace(answer=None, not_local="", lemmas=refinement.lemmas)
        except TooLarge as error:
            return given_up(f"was stopped: {error}", Stop.MEMORY)
