"""Refutes a chain of updates one link at a time. induction/chains.py has the method."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from hpilot.backends.prover import Verdict
from hpilot.logic.problem import Problem
from hpilot.solve.options import Options
from hpilot.solve.outcome import UNSUITED, Outcome, given_up
from hpilot.solve.strategies.reduced import is_small
from hpilot.solve.strategy import Strategy
from hpilot.solve.workspace import Outlook, Workspace


class Stepwise(Strategy):
    form = "stepwise"

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        if options.goes_beyond_reduction:
            yield cls(problem, options)

    def start(self, outlook: Outlook) -> float | None:
        return 0.25

    def share(self, outlook: Outlook, seconds: float) -> float:
        return 8.0 if outlook == Outlook.LOCAL else 2.0 if is_small(self.problem) else 0.5

    def attempt(self, workspace: Workspace) -> Outcome:
        from hpilot.backends.features import features_of
        from hpilot.ground.checker import proof
        from hpilot.induction.chains import LinkByLink, longest_chain
        from hpilot.reduce.hierarchy import clauses_of, clausifier_for

        problem = self.problem
        clauses = clauses_of(problem, clausifier_for(problem, self.options.settings(problem)))
        if (chain := longest_chain(clauses)) is None:
            return UNSUITED
        prover = workspace.provers(features_of(clause.body for clause in clauses))[0]
        workspace.prover = prover.name
        steps = LinkByLink(chain, partial(proof, meter=workspace.meter, prover=prover))
        if not steps.refutes():
            return given_up("found no proof")
        return Outcome(
            Verdict.UNSAT,
            "refutation",
            instances=sum(check.instances for check in steps.checks),
            clauses=sum(check.clauses for check in steps.checks),
            refutation=[steps.checks[-1].given],
            lemmas=steps.lemmas,
        )
