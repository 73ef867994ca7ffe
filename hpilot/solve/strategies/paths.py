"""Proofs about `next*` that need induction along a path."""

from __future__ import annotations

from collections.abc import Iterator

from hpilot.backends.prover import Task, Verdict
from hpilot.backends.registry import prover_named
from hpilot.logic.budget import TooLarge
from hpilot.logic.problem import Problem
from hpilot.solve.options import Options
from hpilot.solve.outcome import Outcome, given_up
from hpilot.solve.strategy import Evidence, Strategy
from hpilot.solve.workspace import Outlook, Workspace

_MOST_ROUNDS = 8
_LEMMAS_IN_A_ROUND = 3
_MOST_WITNESSES = 400


class PathInduction(Strategy):
    """Each model of the instances shows which cells are missing from it, and the next round adds
    the lemmas that name them. It never says `sat`."""

    form = "path induction"
    evidence = Evidence.CORE  # a certificate could not prove the lemmas

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        if problem.nulls and options.goes_beyond_reduction and options.allows("z3"):
            from hpilot.syntax.loc.reachability import closures_in

            if closures_in(problem.formulas):
                yield cls(problem, options)

    def start(self, outlook: Outlook) -> float | None:
        return 0.1

    def share(self, outlook: Outlook, seconds: float) -> float:
        return 8.0 if seconds < 2 else 3.0

    def attempt(self, workspace: Workspace) -> Outcome:
        workspace.prover = "z3"
        workspace.announce()
        try:
            return self._refute(workspace)
        except TooLarge as error:
            return given_up(str(error))

    def _refute(self, workspace: Workspace) -> Outcome:
        from hpilot.finite.clauses import universal_clauses
        from hpilot.heaps.paths import field_instances, followed_cells, witnesses
        from hpilot.reduce.instances import Instance
        from hpilot.syntax.loc.reachability import closures_in

        clauses = universal_clauses(self.problem.assertions)
        unused = witnesses(clauses, closures_in(self.problem.formulas))[:_MOST_WITNESSES]
        for _ in range(_MOST_ROUNDS):
            given = [Instance(clause.formula, clause) for clause in field_instances(clauses)]
            cells = followed_cells(clauses)
            missing = [witness.is_missing(cells) for witness in unused]
            task = Task([instance.formula for instance in given], list(dict.fromkeys(missing)))
            answer = workspace.meter.ask(prover_named("z3"), task)
            if answer.verdict == Verdict.UNSAT:
                return Outcome(
                    Verdict.UNSAT, "refutation", answer, instances=len(given), refutation=[given]
                )
            if answer.verdict == Verdict.UNKNOWN:
                return Outcome(Verdict.UNKNOWN, answer=answer)
            values = answer.values or {}
            wanted = [w for w, test in zip(unused, missing, strict=True) if values.get(test)]
            if not wanted:
                break
            for witness in wanted[:_LEMMAS_IN_A_ROUND]:
                unused.remove(witness)
                clauses.append(witness.lemma())
        return given_up("found no lemma about paths that gives a proof")
