"""Looks for a model that repeats itself. hpilot/induction/lassos.py has the method."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from hpilot.backends.prover import Verdict
from hpilot.logic.problem import Problem
from hpilot.logic.values import INT
from hpilot.solve.options import Options
from hpilot.solve.outcome import UNSUITED, Outcome, given_up
from hpilot.solve.strategies.reduced import is_small
from hpilot.solve.strategy import Strategy
from hpilot.solve.workspace import Outlook, Workspace


class PeriodicModels(Strategy):
    form = "periodic models"

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        has_sequence = any(symbol.domain == (INT,) for symbol in problem.symbols)
        if options.goes_beyond_reduction and has_sequence and is_small(problem):
            yield cls(problem, options)

    def start(self, outlook: Outlook) -> float | None:
        return {Outlook.UNCONFIRMED: 0.0, Outlook.DOUBTFUL: 0.4}.get(outlook)

    def share(self, outlook: Outlook, seconds: float) -> float:
        return 16.0 if seconds < 0.2 else 2.0

    def attempt(self, workspace: Workspace) -> Outcome:
        from hpilot.induction.dialogues import Dialogues
        from hpilot.induction.lassos import Lassos
        from hpilot.logic.structure import Undetermined
        from hpilot.preprocess.equations import eliminate_fixed_variables

        clauses, checker = workspace.solver().reduction.clauses, workspace.checker
        lassos = Lassos(list(map(eliminate_fixed_variables, clauses)))
        if not lassos.is_suited:
            return UNSUITED
        with Dialogues(workspace.provers, workspace.meter) as dialogues:
            for structure in lassos.candidates(dialogues, checker.decide):
                workspace.prover = dialogues.name
                with suppress(Undetermined):
                    if checker.first_false(self.problem, structure) is None:
                        return Outcome(Verdict.SAT, "checked-model", structure=structure)
        return given_up("found no periodic model")
