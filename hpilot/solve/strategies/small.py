"""Guesses what the axioms define, and searches small values: see docs/counterexamples.md."""

from __future__ import annotations

from collections.abc import Iterator

from hpilot.backends.process import Ended
from hpilot.backends.prover import Verdict
from hpilot.logic.background import Undetermined
from hpilot.logic.budget import TooLarge
from hpilot.logic.problem import Problem
from hpilot.solve.options import Options
from hpilot.solve.outcome import Outcome, given_up
from hpilot.solve.strategies.finite import quantifies_over_elements
from hpilot.solve.strategy import Evidence, Strategy
from hpilot.solve.workspace import Outlook, Workspace

_LIKELY_SECONDS = 1.2
_LONGEST_PRELUDE = 300  # assertions; a longer one takes seconds just to be understood
_NOTHING = given_up("found no small model")


class SmallScopes(Strategy):
    form = "small scopes"
    evidence = Evidence.MODEL | Evidence.CERTIFICATE

    def __init__(self, problem: Problem, options: Options) -> None:
        super().__init__(problem, options)
        self.prover = "z3"
        # Verifiers and their preludes come as scripts, which the reduction seldom decides.
        is_script = problem.script is not None and len(problem.assertions) <= _LONGEST_PRELUDE
        self._is_early = is_script and not quantifies_over_elements(problem)

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        is_allowed = options.goes_beyond_reduction and options.allows("z3")
        if is_allowed and any(formula.quantified for formula in problem.formulas):
            yield cls(problem, options)

    def start(self, outlook: Outlook) -> float | None:
        if outlook == Outlook.LOCAL:
            return None
        return 0.05 if self._is_early else 1.0 if outlook == Outlook.OPEN else 0.4

    def share(self, outlook: Outlook, seconds: float) -> float:
        if seconds > _LIKELY_SECONDS:
            return 3.0 if self._is_early else 1.0
        return (32.0 if seconds < _LIKELY_SECONDS / 2 else 16.0) if self._is_early else 3.0

    def attempt(self, workspace: Workspace) -> Outcome:
        from hpilot.counterexamples.finding import findings
        from hpilot.definitions.oracle import consulting

        outcome = _NOTHING
        try:
            with consulting(workspace.meter) as oracle:
                for found, structure in findings(self.problem, oracle):
                    if structure is not None:
                        verdict = Verdict.SAT, "checked-model"
                        return Outcome(*verdict, structure=structure, counterexample=found)
                    outcome = Outcome(Verdict.UNKNOWN, counterexample=found) if found else _NOTHING
                    workspace.announce(outcome=outcome)
        except (Ended, TooLarge, Undetermined, RecursionError) as error:
            return outcome if outcome.counterexample else given_up(f"gave up: {error}")
        return outcome
