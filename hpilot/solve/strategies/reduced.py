"""The paper's method: reduce to the base theory, and give that to a prover."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from hpilot.backends.prover import Prover, Stop, Verdict
from hpilot.backends.race import OWN_CORE
from hpilot.backends.registry import REUSABLE_NAMES, SMT_NAMES, prover_named
from hpilot.backends.smt.provers import Cvc5
from hpilot.logic.budget import OutOfTime, TooLarge, checkpoint, within
from hpilot.logic.problem import Problem
from hpilot.logic.values import INT
from hpilot.solve.options import Options
from hpilot.solve.outcome import UNSUITED, Outcome, given_up
from hpilot.solve.strategy import Strategy
from hpilot.solve.workspace import Outlook, Workspace, past_limit

if TYPE_CHECKING:
    from hpilot.ground.solver import Ground, GroundSolver
    from hpilot.logic.structure import Structure

AT_ONCE_SECONDS = 0.25
FEW_AXIOMS = 20
_FEW_ASSERTIONS = 80
_RETYPED_SECONDS = 1.0
_HEAD_START_SECONDS = 0.08


def is_small(problem: Problem) -> bool:
    """As a person writes one, and not a verifier with its prelude."""
    return sum(formula.quantified for formula in problem.formulas) <= FEW_AXIOMS


def at_once(options: Options) -> float:
    """A readable model or core is worth a longer wait than a justification is."""
    return AT_ONCE_SECONDS if options.wants_model or options.core else 0.08


class Reduced(Strategy):
    """One racer for each prover that the user named, or else for the two likeliest winners.

    `rank` is its prover's place among them, which only the reduced problem tells.
    """

    form = "reduced"
    limited = False
    cross_checked = True

    def __init__(self, problem: Problem, options: Options, rank: int) -> None:
        super().__init__(problem, options)
        self.rank = rank
        self.prover = options.provers[0] if len(options.provers) == 1 else ""

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        if options.process:
            yield from (cls(problem, options, rank) for rank in range(len(options.provers) or 2))

    def head_start(self) -> float:
        problem = self.problem
        is_tiny = len(problem.assertions) <= _FEW_ASSERTIONS and is_small(problem)
        is_warm = set(self.options.provers) <= set(REUSABLE_NAMES)
        return _HEAD_START_SECONDS if self.rank == 0 and is_tiny and is_warm else 0.0

    def start(self, outlook: Outlook) -> float | None:
        if self.rank == 0 or self.options.cross_check:
            return 0.0
        if outlook in (Outlook.UNCONFIRMED, Outlook.TOO_LARGE):  # it could only find the same
            return None
        if self.options.portfolio:
            return 0.0
        return {Outlook.LOCAL: 0.4, Outlook.DOUBTFUL: 2.0}.get(outlook)

    def share(self, outlook: Outlook, seconds: float) -> float:
        if self.rank > 1 or (self.rank and outlook == Outlook.DOUBTFUL):
            return 0.5
        if self.rank == 0 and outlook != Outlook.DOUBTFUL and self.problem.script is None:
            return OWN_CORE
        return 8.0 if outlook == Outlook.LOCAL or seconds < AT_ONCE_SECONDS else 2.0

    def precedence(self, outlook: Outlook) -> float:
        if self.rank == 0 and (outlook == Outlook.LOCAL or is_small(self.problem)):
            return at_once(self.options)
        return 0.0

    def attempt(self, workspace: Workspace) -> Outcome:
        options = self.options
        try:
            return self._decide(workspace)
        except TooLarge as error:
            only_whole = not options.portfolio and not set(options.provers) <= set(SMT_NAMES)
            if options.eager or only_whole:
                raise past_limit(self.problem, error) from None
            workspace.announce(Outlook.TOO_LARGE if self.rank == 0 else Outlook.OPEN)
            return given_up(f"was not started: {error}", Stop.MEMORY)

    def _decide(self, workspace: Workspace) -> Outcome:
        options, first = self.options, workspace.solver()
        provers = [prover_named(self.prover)] if self.prover else workspace.provers(first.features)
        if self.rank >= len(provers):
            return UNSUITED
        prover = provers[self.rank]
        workspace.prover = prover.name
        is_local = first.reduction.recognised and not first.reduction.base
        workspace.announce(Outlook.LOCAL if is_local else Outlook.DOUBTFUL)
        solver = workspace.solver(prover.quantifiers)
        if options.portfolio and not options.cross_check and solver.is_too_large_for(prover):
            return given_up(f"would need all {solver.reduction.size:,} instances", Stop.LEFT_OUT)
        outcome = self._judged(workspace, solver, self._ground(workspace, solver, prover))
        if outcome.not_local and prover.name in SMT_NAMES and (solver is first or self.prover):
            workspace.announce(Outlook.UNCONFIRMED, outcome)
        if outcome.justification == "locality" and outcome.structure and prover.name in SMT_NAMES:
            return outcome._replace(structure=self._made_total(outcome.structure, prover))
        return outcome

    def _made_total(self, structure: Structure, prover: Prover) -> Structure:
        """A sort that must be infinite has no table of elements, but may be read as the ints."""
        from hpilot.logic.carriers import Carriers

        problem = self.problem
        carriers = Carriers({f.sort: INT for f in problem.symbols if f.sort.uninterpreted})
        if structure.total or problem.nulls or not carriers:
            return structure
        retyped = problem.replaced(
            assertions=tuple(a._replace(formula=carriers(a.formula)) for a in problem.assertions),
            symbols=tuple(map(carriers.symbol, problem.symbols)),
        )
        workspace = Workspace(retyped, self.options)
        with suppress(OutOfTime, TooLarge), within(_RETYPED_SECONDS).active():
            solver = workspace.solver(prover.quantifiers)
            found = self._judged(workspace, solver, self._ground(workspace, solver, prover))
            if found.verdict == Verdict.SAT and found.structure and found.structure.total:
                found.structure.carriers = carriers
                return found.structure
        return structure

    def _ground(self, workspace: Workspace, solver: GroundSolver, prover: Prover) -> Ground:
        from hpilot.solve.judge import needs_values

        options, reduction = self.options, solver.reduction
        if prover.name == "cvc5" and reduction.base and solver.features.free_sorts:
            prover = Cvc5(Cvc5.FINITE_MODELS)  # otherwise it never says sat
        with_values = options.wants_model or needs_values(reduction)
        # With quantifiers left, the reduced problem may be as undecidable as the input.
        with within(options.extra_seconds if reduction.base else None).active():
            ground = None
            if solver.features.free_sorts and not options.core:
                from hpilot.finite.reductions import expanded_by

                ground = expanded_by(prover, solver, workspace.meter, with_values)
            ground = ground or solver.decide(prover, workspace.meter, with_values)
        if options.model and ground.answer.verdict == Verdict.SAT:
            from hpilot.ground.rounding import rounded

            return rounded(ground, prover, workspace.meter, to_be_read=True)
        return ground

    def _judged(self, workspace: Workspace, solver: GroundSolver, ground: Ground) -> Outcome:
        from hpilot.solve.judge import judge, unconfirmed

        options, reduction = self.options, solver.reduction
        assume_local = options.assume_local and not options.check
        if assume_local:  # the user's word does not cover the axioms that stand for `next*`
            from hpilot.syntax.loc.reachability import closures_in

            assume_local = not closures_in(self.problem.formulas)
        try:
            with within(options.extra_seconds).active():
                outcome = judge(reduction, ground, workspace, assume_local)
        except OutOfTime:
            checkpoint()
            outcome = unconfirmed(reduction, ground, workspace.prover)
        return outcome._replace(
            question=(reduction.size, len(reduction.facts), len(reduction.base))
        )
