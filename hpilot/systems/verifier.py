"""Races the check of the user's invariant, the searches for a stronger one, and the unrolling."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from hpilot.backends.fork import Send
from hpilot.backends.race import Race, Racer, available_cores
from hpilot.constraints.wording import conjunction_text, is_loc, loc_statements, statement_text
from hpilot.logic.budget import within
from hpilot.logic.errors import clipped
from hpilot.logic.problem import Assertion, Origin
from hpilot.logic.system import System
from hpilot.logic.terms import TRUE, Symbol, Term
from hpilot.logic.walk import symbols_of
from hpilot.solve.options import EXTRA_SECONDS, Options
from hpilot.solve.threads import prepare_to_fork
from hpilot.systems.checking import Checker, first_unproved
from hpilot.systems.formulas import conjuncts
from hpilot.systems.obligations import Obligation, obligations_of
from hpilot.systems.parameters import constraint_on
from hpilot.systems.refutation import failing_step, shortest_trace
from hpilot.systems.searches import searches_for
from hpilot.systems.traces import Trace
from hpilot.systems.variants import assertions_of
from hpilot.systems.verification import Failure, Invariant, Verification

_CHECK_ALONE_SECONDS = 0.5
_SHARE_OF_A_CHECK = 10.0
_SHARE_OF_UNROLLING = 3.0


def verify(
    system: System,
    options: Options,
    parameters: Sequence[str] = (),
    jobs: int = 1,
    checker: Checker | None = None,
    status: Callable[[Sequence[str]], None] | None = None,
) -> Verification:
    """The obligations of an invariant are dealt out to `jobs` processes, each of which gives its
    part to the `checker`. `status` is told many times a second who is racing.

    A constraint on the `parameters` may take half of the time.
    """
    started = time.monotonic()
    prepare_to_fork()
    seconds = EXTRA_SECONDS if options.timeout is None else options.timeout
    limit, constraint = within(seconds), None
    if parameters:
        constraint = constraint_on(system, parameters, options._replace(timeout=seconds / 2))

    def known() -> list[Symbol | Term]:
        return [*system.background.symbols, *(a.formula for a in assertions_of(system))]

    width = max(jobs, options.racers or available_cores())
    with limit.active(), Race(width, options.memory, known) as race:
        verifier = _Verifier(system, options._replace(racers=1), race, jobs, checker)
        verifier.check(system.invariants, "induction")
        while race.remaining and verifier.result.verdict == "unknown":
            for racer, message in race.step():
                verifier.handlers[racer](message)
            if time.monotonic() - started > _CHECK_ALONE_SECONDS or not race.remaining:
                verifier.search()
            if status is not None:
                status(list(dict.fromkeys(verifier.names[racer] for racer in race.remaining)))
    if verifier.result.verdict == "unknown":
        verifier.explain()
    verifier.result.constraint = constraint
    verifier.result.seconds = time.monotonic() - started
    return verifier.result


class _Verifier:
    def __init__(
        self, system: System, options: Options, race: Race, jobs: int, checker: Checker | None
    ) -> None:
        self.result = Verification(system.name)
        self.result.warnings = [warning.headline for warning in system.background.warnings]
        self.result.clauses = system.invariants
        self.handlers: dict[Racer, Callable[[Any], None]] = {}
        self.names: dict[Racer, str] = {}
        self._system = system
        self._options = options
        self._race = race
        self._jobs = jobs
        self._checker = checker or partial(first_unproved, system, options)
        self._is_searching = self._has_failed = False

    def _start(
        self, name: str, share: float, work: Callable[[Send], object], handle: Callable[[Any], None]
    ) -> None:
        def while_undecided(message: object) -> None:
            if self.result.verdict == "unknown":
                handle(message)

        racer = Racer(work, share)
        self._race.racers.append(racer)
        self.handlers[racer], self.names[racer] = while_undecided, name

    def check(self, invariant: Sequence[Assertion], method: str) -> None:
        obligations = list(obligations_of(self._system, invariant))
        size = -(-len(obligations) // self._jobs)
        parts = {
            start: obligations[start : start + size] for start in range(0, len(obligations), size)
        }

        def work(start: int, send: Send) -> tuple[int | None, bool]:
            return self._checker(parts[start], lambda position: send((position, False))), True

        def handle(start: int, message: tuple[int | None, bool]) -> None:
            unproved, is_final = message
            if unproved is None:
                del parts[start]
                if not parts:
                    self._conclude_safe(invariant, method)
            elif invariant is self._system.invariants:
                self._note_failure(parts[start][unproved], is_final)

        for start in parts:
            self._start("check", _SHARE_OF_A_CHECK, partial(work, start), partial(handle, start))

    def _conclude_safe(self, invariant: Sequence[Assertion], method: str) -> None:
        problem, result = self._system.background, self.result
        statements = list(dict.fromkeys(clause.formula for clause in conjuncts(invariant)))
        smtlib = conjunction_text(problem, statements)
        text = loc_statements(problem, statements) if is_loc(problem) else smtlib
        result.verdict, result.method, result.invariant = "safe", method, Invariant(text, smtlib)
        result.clauses, result.failure, result.run = invariant, None, None

    def _note_failure(self, obligation: Obligation, is_final: bool) -> None:
        """One that is still being worked on counts if the time runs out."""

        def handle(run: Trace | None) -> None:
            self.result.run = run

        if self._has_failed:
            return
        step, clause = obligation.step, obligation.clause
        text = statement_text(self._system.background, clause.formula)
        self.result.failure = Failure(step.name if step else None, text, clause.origin.line)
        self._has_failed = is_final
        if is_final:
            work = partial(failing_step, self._system, obligation, self._options)
            self.search()
            self._start("failing step", 1, lambda _: work(), handle)

    def search(self) -> None:
        if self._is_searching:
            return
        self._is_searching = True
        for name, share, find in searches_for(self._system, self._options):
            self._start(name, share, partial(_without_send, find), partial(self._proposed, name))
        unroll = partial(shortest_trace, self._system, self._options)
        self._start("unrolling", _SHARE_OF_UNROLLING, unroll, self._unrolled)

    def _proposed(self, method: str, statements: list[Term] | None) -> None:
        system = self._system
        # The obligations would take an input in an invariant for a parameter.
        passing = {*system.inputs, *system.state.values()}
        if statements is not None and passing.isdisjoint(symbols_of(statements)):
            added = [Assertion(s, Origin(0, method)) for s in statements if s is not TRUE]
            self.check([*system.invariants, *added], method)

    def _unrolled(self, message: int | Trace | None) -> None:
        result = self.result
        if isinstance(message, Trace):
            result.verdict, result.method, result.run = "unsafe", "unrolling", message
            result.failure = None
        elif message is not None:
            result.safe_steps = message

    def explain(self) -> None:
        """Raises an error of the check, which may have cost the verdict. A search is a gamble, and
        Spacer is known to crash."""
        for racer, name in self.names.items():
            if racer.error is not None and name == "check":
                raise racer.error
            if racer.error is not None and name != "spacer":
                why = clipped(f"{type(racer.error).__name__}: {racer.error}")
                self.result.warnings.append(f"{self.result.file}: warning: {name} failed: {why}")
        result, failure = self.result, self.result.failure
        if failure is None:
            why = "the invariant could not be checked"
        elif failure.step is None:
            why = f"line {failure.line} was not proved of the initial states"
        else:
            how = "does not keep" if result.run else "was not proved to keep"
            why = f"the step `{failure.step}` {how} line {failure.line}"
        result.detail = f"{why}, and no stronger invariant was found within the limits"
        if result.safe_steps is not None:
            result.detail += f"; no run of up to {result.safe_steps} steps breaks the invariant"


def _without_send(find: Callable[[], object], _send: Send) -> object:
    return find()
