"""Refutes with lemmas that it proves by induction. hpilot/induction/search.py has the method."""

from __future__ import annotations

from collections.abc import Iterator

from hpilot.backends.prover import Verdict
from hpilot.logic.problem import Problem
from hpilot.solve.options import Options
from hpilot.solve.outcome import UNSUITED, Outcome, given_up
from hpilot.solve.strategies.reduced import is_small
from hpilot.solve.strategy import Strategy
from hpilot.solve.workspace import Outlook, Workspace

_LIKELY_SECONDS = 0.4  # most proofs take less
_TRIMMING_SECONDS = 0.5


class Inductive(Strategy):
    form = "inductive"

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        if options.goes_beyond_reduction and any(f.quantified for f in problem.formulas):
            yield cls(problem, options)

    def start(self, outlook: Outlook) -> float | None:
        if not is_small(self.problem):
            return None if outlook == Outlook.LOCAL else 1.5
        return {Outlook.UNCONFIRMED: 0.0, Outlook.DOUBTFUL: 0.2}.get(outlook, 1.0)

    def share(self, outlook: Outlook, seconds: float) -> float:
        if outlook == Outlook.LOCAL or not is_small(self.problem):
            return 1.0
        return 24.0 if seconds < _LIKELY_SECONDS else 8.0 if seconds < 2.0 else 3.0

    def attempt(self, workspace: Workspace) -> Outcome:
        from hpilot.ground.cores import trimmed_proof
        from hpilot.induction.dialogues import Dialogues
        from hpilot.induction.search import Search, has_recurrence
        from hpilot.preprocess.clausify import Clausifier
        from hpilot.reduce.hierarchy import clauses_of

        if not has_recurrence(self.problem):
            return UNSUITED
        clausifier = Clausifier(symbol.name for symbol in self.problem.symbols)
        with Dialogues(workspace.provers, workspace.meter) as dialogues:
            search = Search(clauses_of(self.problem, clausifier), dialogues)
            if not search.is_suited:
                return UNSUITED
            proof = search.proof()
        workspace.prover = dialogues.name
        if proof is None:
            return given_up("found no proof")
        last, lemmas = proof
        if not (self.options.brief or self.options.core):  # most lemmas turn out not to be needed
            last, lemmas = trimmed_proof(last, lemmas, workspace.meter, _TRIMMING_SECONDS)
        count = sum(bool(instance.substitution) for instance in proof.last)
        return Outcome(
            Verdict.UNSAT,
            "refutation",
            instances=count,
            clauses=len(proof.last),
            refutation=[last],
            lemmas=lemmas,
        )
