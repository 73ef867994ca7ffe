"""The schedule: who races when, and when the race is over."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Sequence
from functools import partial

from hpilot.backends.features import Features, features_of
from hpilot.backends.portfolio import Race, Racer
from hpilot.backends.prover import Prover, Stop, Verdict
from hpilot.backends.registry import NAMES, SMT_NAMES, prover_named
from hpilot.backends.runner import Meter, command_of
from hpilot.backends.smt.provers import Cvc5
from hpilot.backends.turns import available_cores
from hpilot.logic.errors import DisagreementError
from hpilot.reduce.hierarchy import Reduction
from hpilot.solve.attempts import Attempts
from hpilot.solve.checker import smt_provers
from hpilot.solve.ground import GroundSolver
from hpilot.solve.judge import Outcome
from hpilot.solve.result import RacerReport
from hpilot.solve.stepwise import longest_chain

_SECOND_PROVER_AFTER = 0.4
_STEPWISE_AFTER = 0.25
_REFINE_BASE_AFTER = 1.0
_UNREDUCED_AFTER = 2.0
_UNREDUCED_IF_DOUBTFUL_AFTER = 0.25
_STAGGER = 0.05
_STAGGER_OF_OUTSIDERS = 0.75
_OUTSIDER = 16  # one who is not among the two likeliest winners gets this much less time
_CVC5_MODES = (Cvc5.FINITE_MODELS, Cvc5.MBQI)

Status = Callable[[Sequence[str]], None]


class Entry(Racer[Outcome]):
    """A racer with what the report says of it. The default's prover is known only once it runs."""

    prover = ""
    problem = ""

    @property
    def verdict(self) -> Verdict:
        return self.outcome.verdict if self.outcome else Verdict.UNKNOWN

    def report(self) -> RacerReport:
        answer = self.outcome.ground.answer if self.outcome else None
        return RacerReport(
            self.prover,
            self.problem,
            str(answer.verdict if answer and self.problem != "refined" else self.verdict),
            str(answer.stop if answer else self.stop),
            round(self.seconds, 4),
            round(self.meter.peak_mb, 1),
            answer.detail if answer else "",
        )


class Search:
    def __init__(self, attempts: Attempts, status: Status | None = None) -> None:
        self.entries: list[Entry] = []
        self.left_out: list[RacerReport] = []
        self._attempts = attempts
        self._options = options = attempts.options
        self._status = status
        self._race: Race[Outcome] = Race(options.racers or available_cores())
        self._started = time.monotonic()
        self._reduces = options.process and not attempts.problem.foreign
        self._may_go_beyond = self._reduces and not options.eager
        self._unreduced_entered = self._stepwise_entered = self._refining = False
        self._provers = self._installed()

    def _installed(self) -> list[Prover]:
        """In the default mode none is probed before it is needed."""
        options = self._options
        provers = list(map(prover_named, options.provers or (NAMES if options.portfolio else ())))
        missing = [prover for prover in provers if prover.command() is None]
        if missing and (not options.portfolio or missing == provers):
            command_of(missing[0])
        for prover in missing:
            why = f"is not installed: {prover.install}"
            self.left_out.append(
                RacerReport(prover.name, "", "unknown", str(Stop.LEFT_OUT), detail=why)
            )
        return [prover for prover in provers if prover not in missing]

    def run(self) -> Entry | None:
        """The winner, if there is one. Raises DisagreementError."""
        winner = None
        with self._race as race:
            if self._reduces:
                self._enter_reduced()
            else:
                self._enter_unreduced()
            while (entry := race.next_to_end(self._tick)) is not None:
                assert isinstance(entry, Entry)
                if entry.verdict != Verdict.UNKNOWN:
                    winner = entry if winner is None or not self._is_complete(winner) else winner
                    if self._is_over(winner):
                        break
                elif winner is None:
                    self._after_failure(entry)
        self._compare_answers()
        return winner or next((e for e in self.entries if e.verdict != Verdict.UNKNOWN), None)

    def _is_complete(self, entry: Entry) -> bool:
        wants = self._options.wants_model and not self._attempts.problem.foreign
        lacks = entry.outcome is None or entry.outcome.structure is None
        return not (wants and lacks and entry.verdict == Verdict.SAT)

    def _is_over(self, winner: Entry) -> bool:
        awaited = "reduced" if self._reduces else "unreduced"
        if self._options.cross_check or not self._is_complete(winner):
            for entry in self.entries:
                if self._attempts.extra_seconds is not None:
                    entry.budget.shorten(self._attempts.extra_seconds)
                if entry.problem != awaited and self._is_complete(winner):
                    entry.budget.cancelled = True
            self._may_go_beyond = False
            return False
        return True

    def _after_failure(self, entry: Entry) -> None:
        outcome = entry.outcome
        unconfirmed = outcome is not None and outcome.ground.answer.verdict == Verdict.SAT
        if unconfirmed and entry.problem == "reduced" and outcome and outcome.reduction:
            is_smt = entry.prover in SMT_NAMES
            if is_smt and not (
                self._options.cross_check or self._attempts.solvers[True].reduction.base
            ):
                for other in self.entries:  # they can only find the same
                    other.budget.cancelled |= other.problem == "reduced"
            if self._may_go_beyond and is_smt:
                self._enter_refinement(outcome.reduction)
        if self._may_go_beyond and not self._race.is_busy:
            self._enter_unreduced()

    def _is_doubtful(self) -> bool:
        """Whether the reduced problem may well leave the verdict open."""
        solver = self._attempts.solvers.get(True)
        return solver is not None and bool(
            self._refining or solver.reduction.base or not solver.reduction.recognised
        )

    def _tick(self) -> None:
        elapsed, solver = time.monotonic() - self._started, self._attempts.solvers.get(True)
        patience = _UNREDUCED_IF_DOUBTFUL_AFTER if self._is_doubtful() else _UNREDUCED_AFTER
        if self._may_go_beyond and elapsed > patience:
            self._enter_unreduced()
        if self._may_go_beyond and solver and self.entries[0].prover in SMT_NAMES:
            if elapsed > _STEPWISE_AFTER:
                self._enter_stepwise(solver)
            if elapsed > _REFINE_BASE_AFTER and solver.reduction.base:
                self._enter_refinement(solver.reduction)
        if self._status is not None:
            running = [entry for entry in self.entries if entry in self._race.running]
            self._status([f"{entry.prover} ({entry.problem})".strip() for entry in running])

    def _enter(
        self,
        problem: str,
        prover: str,
        work: Callable[[Meter], Outcome],
        delay: float = 0.0,
        seconds: float | None = None,
        favourite: bool = False,
    ) -> Entry:
        for other in self.entries if favourite else ():
            other.demote()
        entry = Entry(work, Meter(self._options.memory), delay, seconds, favourite)
        entry.prover, entry.problem = prover, problem
        self.entries.append(entry)
        self._race.enter(entry)
        return entry

    def _ranked(self, features: Features) -> list[Prover]:
        suited = smt_provers(features)
        if not self._provers:
            return suited or [prover_named("z3")]
        order = [prover.name for prover in suited]
        return sorted(
            self._provers, key=lambda p: order.index(p.name) if p.name in order else len(order)
        )

    def _enter_reduced(self) -> None:
        def choose(rank: int) -> Prover | None:
            if len(self._provers) == 1:
                return self._provers[0]
            ranked = self._ranked(self._attempts.solver().features)
            if rank >= len(ranked):
                return None
            self.entries[rank].prover = ranked[rank].name
            return ranked[rank]

        single = self._provers[0].name if len(self._provers) == 1 else ""
        for rank in range(len(self._provers) or 2):
            delay = 0.0 if self._provers else rank * _SECOND_PROVER_AFTER
            work = partial(self._attempts.reduced, partial(choose, rank))
            entry = self._enter("reduced", single, work, delay, favourite=rank == 0)
            entry.handicap = _OUTSIDER if rank > 1 else 1

    def _enter_refinement(self, start: Reduction) -> None:
        def choose(solver: GroundSolver) -> Prover:
            prover = self._ranked(solver.features)[0]
            entry.prover = prover.name
            return prover

        if self._refining:
            return
        self._refining = True
        entry = self._enter(
            "refined",
            self.entries[0].prover,
            partial(self._attempts.refined, start, choose),
            seconds=self._attempts.extra_seconds,
            favourite=not self._unreduced_entered,
        )

    def _enter_stepwise(self, solver: GroundSolver) -> None:
        """Its lemmas are no instances, so it cannot give a certificate."""
        if self._stepwise_entered or self._options.certificate:
            return
        self._stepwise_entered = True
        if chain := longest_chain(solver.reduction.clauses):
            first = prover_named(self.entries[0].prover)
            work = partial(self._attempts.stepwise, chain, first)
            self._enter("stepwise", first.name, work, seconds=self._attempts.extra_seconds)

    def _enter_unreduced(self) -> None:
        """So that the tool is never weaker than the solvers under it."""
        if self._unreduced_entered:
            return
        self._unreduced_entered = True
        problem = self._attempts.problem
        provers = self._provers or self._ranked(Features(quantifiers=True))
        if self._reduces:
            provers = [prover for prover in provers if prover.name in ("z3", "cvc5")]
        has_script = problem.script is not None and (self._reduces or problem.foreign)
        racers = [(prover, has_script) for prover in provers]
        if has_script and self._options.wants_model and not problem.foreign:
            racers[:0] = [(prover, False) for prover in provers if prover.name == "z3"]
        if problem.foreign or any(formula.quantified for formula in problem.formulas):
            modes = [Cvc5(mode) for mode in _CVC5_MODES for p in provers if p.name == "cvc5"]
            # With no arithmetic, a finite model is the likeliest way to `sat`.
            at = 1 if problem.foreign or features_of(problem.formulas).arithmetic else 0
            racers[at:at] = [(prover, problem.foreign) for prover in modes]
        seconds = self._attempts.extra_seconds if self._reduces else None
        solver = self._attempts.solvers.get(True)
        stuck = solver is not None and bool(solver.reduction.base)  # on quantified base axioms
        outsiders = solver is not None and self._race.is_busy and not self._is_doubtful()
        stagger = _STAGGER_OF_OUTSIDERS if outsiders else _STAGGER
        for rank, (prover, as_written) in enumerate(racers):
            work = partial(self._attempts.unreduced, prover, as_written)
            entry = self._enter(
                "unreduced", prover.name, work, rank * stagger, seconds, rank == 0 and stuck
            )
            entry.handicap = _OUTSIDER if outsiders else 1

    def _compare_answers(self) -> None:
        """Opposite answers on one problem, or opposite verdicts, mean that a prover is wrong."""
        ended = [(entry, entry.outcome) for entry in self.entries if entry.outcome]
        for (one, refuted), (other, satisfied) in itertools.permutations(ended, 2):
            if one.verdict == Verdict.UNSAT and satisfied.ground.answer.verdict == Verdict.SAT:
                same = one.problem == other.problem and refuted.reduction is satisfied.reduction
                if same or other.verdict == Verdict.SAT:
                    raise DisagreementError(
                        f"the provers disagree: {one.prover} says unsat, "
                        f"and {other.prover} says sat"
                    )
