"""The kinds of racer: on the reduced problem, refining it, link by link, and unreduced."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from functools import partial

from hpilot.backends.features import Features
from hpilot.backends.prover import Answer, Prover, Stop, Task, Verdict
from hpilot.backends.runner import Meter
from hpilot.backends.smt.provers import Cvc5
from hpilot.logic.budget import OutOfTime, TooLarge, checkpoint, within
from hpilot.logic.errors import InputError
from hpilot.logic.problem import Problem
from hpilot.logic.terms import Term
from hpilot.logic.walk import applications
from hpilot.reduce.hierarchy import Reduction, clauses_of, clausifier_for
from hpilot.solve.checker import Checker, proof
from hpilot.solve.ground import Ground, GroundSolver
from hpilot.solve.judge import Outcome, direct_outcome, judge, needs_values
from hpilot.solve.options import Options
from hpilot.solve.stepwise import Chain, Stepwise

EXTRA_SECONDS = 10.0  # without --timeout, for all work beyond a ground reduced problem


def unreduced_formulas(problem: Problem, options: Options) -> list[Term]:
    if options.process or not options.clausify:
        return problem.formulas
    clausifier = clausifier_for(problem, options.settings(problem)._replace(textbook=True))
    return [clause.formula for clause in clauses_of(problem, clausifier)]


def forced_features(options: Options) -> Features:
    return Features(free_sorts=options.free_type, ints=options.arithmetic)


def past_limit(problem: Problem, error: TooLarge) -> InputError:
    hint = "an SMT prover without `--eager` is given only the instances that it needs"
    return InputError.of(str(error), problem.name, hint)


class Attempts:
    """The racers' work, and what they share. `phases` collects the time of each phase."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem = problem
        self.options = options
        self.checker = Checker(options.memory)
        self.phases: dict[str, float] = {}
        self.solvers: dict[bool, GroundSolver] = {}
        self.extra_seconds = EXTRA_SECONDS if options.timeout is None else None
        self._lock = threading.Lock()

    def solver(self, quantifiers: bool = True) -> GroundSolver:
        """Provers without quantifiers need a reduction of their own only if any are left."""
        with self._lock:
            if True not in self.solvers:
                self.solvers[True] = self._reduce(True)
            if quantifiers or not self.solvers[True].reduction.base:
                return self.solvers[True]
            if False not in self.solvers:
                self.solvers[False] = self._reduce(False)
            return self.solvers[False]

    def _reduce(self, quantifiers: bool) -> GroundSolver:
        started = time.monotonic()
        settings = self.options.settings(self.problem)._replace(quantifiers=quantifiers)
        clausifier = clausifier_for(self.problem, settings)
        clauses = clauses_of(self.problem, clausifier)
        clausified = time.monotonic()
        reduction = Reduction(clauses, clausifier, settings)
        solver = GroundSolver(reduction, self.options.separate, forced_features(self.options))
        self.phases.setdefault("clausify", clausified - started)
        self.phases.setdefault("reduce", time.monotonic() - clausified)
        return solver

    def reduced(self, choose: Callable[[], Prover | None], meter: Meter) -> Outcome:
        options = self.options
        try:
            prover = choose()
            if prover is None:
                return _given_up(Stop.LEFT_OUT, "")
            solver = self.solver(prover.quantifiers)
            reduction = solver.reduction
            if options.portfolio and not options.cross_check and solver.is_too_large_for(prover):
                return _given_up(Stop.LEFT_OUT, f"would need all {reduction.size:,} instances")
            if prover.name == "cvc5" and reduction.base and solver.features.free_sorts:
                prover = Cvc5(Cvc5.FINITE_MODELS)  # otherwise it never says sat
            # With quantifiers left, the reduced problem may be as undecidable as the input.
            with within(self.extra_seconds if reduction.base else None).active():
                ground = solver.decide(
                    prover, meter, options.wants_model or needs_values(reduction)
                )
        except TooLarge as error:
            if options.eager or (
                set(options.provers) & {"spass", "redlog"} and not options.portfolio
            ):
                raise past_limit(self.problem, error) from None
            return _given_up(Stop.MEMORY, f"was not started: {error}")
        if options.model and ground.answer.verdict == Verdict.SAT:
            from hpilot.solve.rounding import rounded

            ground = rounded(ground, prover, meter)
        assume_local = options.assume_local and not options.check
        try:
            with within(self.extra_seconds).active():
                return judge(reduction, ground, self.checker, options.wants_model, assume_local)
        except OutOfTime:
            checkpoint()
            return Outcome(Verdict.UNKNOWN, ground, None, reduction)

    def refined(
        self, start: Reduction, choose: Callable[[GroundSolver], Prover], meter: Meter
    ) -> Outcome:
        from hpilot.solve.refinement import Refinement

        try:
            return Refinement(start, choose, meter, self.checker).run(self.options.wants_model)
        except TooLarge as error:
            return _given_up(Stop.MEMORY, f"was stopped: {error}")

    def stepwise(self, chain: Chain, prover: Prover, meter: Meter) -> Outcome:
        proofs = Stepwise(chain, partial(proof, meter=meter, prover=prover)).proofs()
        if not proofs:
            return _given_up(Stop.FINISHED, "found no proof")
        instances, clauses = sum(p.instances for p in proofs), sum(p.clauses for p in proofs)
        ground = Ground(proofs[-1].answer, instances=instances, clauses=clauses)
        return Outcome(Verdict.UNSAT, ground, "refutation", self.solver().reduction, steps=proofs)

    def unreduced(self, prover: Prover, as_written: bool, meter: Meter) -> Outcome:
        """`as_written` hands over the user's own SMT-LIB, with its patterns and array terms."""
        problem, wants_model = self.problem, self.options.wants_model
        if as_written and problem.script is not None:
            answer = meter.ask(prover, Task([], script=problem.script()))
            return direct_outcome(
                answer._replace(values=None), len(problem.assertions), self.checker
            )
        formulas = unreduced_formulas(problem, self.options)
        # Only Z3 and cvc5 print whole models. Without quantifiers, values are as good.
        ground = not any(formula.quantified for formula in formulas)
        wanted = applications(formulas) if wants_model and ground else ()
        whole = wants_model and not ground
        task = Task(formulas, wanted, whole_model=whole, forced=forced_features(self.options))
        answer = meter.ask(prover, task)
        if not (wants_model and ground):
            answer = answer._replace(values=None)
        return direct_outcome(answer, len(formulas), self.checker)


def _given_up(stop: Stop, detail: str) -> Outcome:
    return Outcome(Verdict.UNKNOWN, Ground(Answer(Verdict.UNKNOWN, stop, detail)))
