"""Runs strategies as they describe themselves, and says when the race is over."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib import import_module
from typing import Any

from hpilot.backends.fork import Send
from hpilot.backends.prover import Stop, Verdict
from hpilot.backends.race import Race, Racer, available_cores
from hpilot.logic.budget import OutOfTime
from hpilot.logic.errors import DisagreementError, InputError, ProverError, clipped
from hpilot.solve import head_start
from hpilot.solve.outcome import UNSUITED, Outcome
from hpilot.solve.result import RacerReport
from hpilot.solve.strategy import Strategy
from hpilot.solve.workspace import Outlook, Progress, Workspace

Status = Callable[[Sequence[str]], None]

# These are the user's to mend. After any other error the rest of the racers go on.
FATAL_ERRORS: tuple[type[BaseException], ...] = (InputError, ProverError)
_AFTER_A_COUNTEREXAMPLE = 0.8  # seconds in which a proof may still arrive
_FACTS_A_SECOND = 700
_LONGEST_WAIT = 5  # times a precedence, on the clock, in case that racer's prover hangs


class Entry(Racer):
    """A strategy in the race, with the latest that it has said."""

    def __init__(self, strategy: Strategy, workspace: Workspace) -> None:
        def work(send: Send) -> Progress:
            workspace.begin(strategy.prover, send)
            return workspace.progress(Outlook.OPEN, strategy.attempt(workspace))

        super().__init__(work, share=0)
        self.strategy = strategy
        self.had_head_start = False
        self.progress = Progress(strategy.prover, {}, 0.0, Outlook.OPEN, None)

    @property
    def outcome(self) -> Outcome | None:
        return self.progress.outcome

    @property
    def verdict(self) -> Verdict:
        return self.outcome.verdict if self.outcome else Verdict.UNKNOWN

    @property
    def took_part(self) -> bool:
        has_run = self.fork is not None or self.stop in (Stop.FINISHED, Stop.TIMEOUT)
        return has_run and self.outcome != UNSUITED

    def report(self) -> RacerReport:
        answer = self.outcome.answer if self.outcome else None
        failure = f"failed: {clipped(str(self.error) or repr(self.error))}" if self.error else ""
        return RacerReport(
            self.progress.prover,
            self.strategy.form,
            str(answer.verdict if answer else self.verdict),
            str(answer.stop if answer else self.stop),
            round(self.seconds, 4),
            round(self.progress.peak_mb, 1),
            answer.detail if answer else failure,
        )


class Schedule:
    _favourite = "unreduced"  # the form of the last problem that a head start decided

    def __init__(self, strategies: Iterable[Strategy], workspace: Workspace) -> None:
        self.entries: list[Entry] = []
        self._arrivals = (self._enter(strategy, workspace) for strategy in strategies)
        self._options = options = workspace.options
        self._outlook = Outlook.OPEN
        self._facts = sum(not a.formula.quantified for a in workspace.problem.assertions)
        self._started = time.monotonic()
        self._answered: list[Entry] = []
        self._last_chance = math.inf
        self._race = Race(options.racers or available_cores(), options.memory, workspace.known)

    def _enter(self, strategy: Strategy, workspace: Workspace) -> Entry:
        entry = Entry(strategy, workspace)
        if strategy.limited:
            entry.limit_to(self._options.extra_seconds)
        self.entries.append(entry)
        self._race.racers.append(entry)
        return entry

    def run(self, status: Status | None = None) -> Entry | None:
        """The winner, if there is one. Raises DisagreementError."""
        is_early = head_start.is_possible(self._options)
        if is_early and self._options.brief and (winner := self._favourite_wins()):
            return winner
        for _ in self._arrivals:
            pass
        if is_early:
            self._give_head_starts()
        if not self._is_over():
            import_module("hpilot.solve.judge")  # once, and not in each racer
        with self._race as race:
            while not self._is_over() and self._assign_shares():
                for entry, progress in race.step():
                    assert isinstance(entry, Entry)
                    self._note(entry, progress)
                for entry in self.entries:
                    if isinstance(entry.error, FATAL_ERRORS):
                        raise entry.error
                if status is not None:
                    self._show(status)
        self._compare_answers()
        return self._winner()

    def _favourite_wins(self) -> Entry | None:
        """The checks of one script are alike, so the last winner goes first."""
        for entry in self._arrivals:
            if entry.strategy.form == Schedule._favourite:
                self._attempt_here(entry)
                return self._winner()
        return None

    def _give_head_starts(self) -> None:
        for entry in self.entries:
            if self._attempt_here(entry) and self._is_over():
                Schedule._favourite = entry.strategy.form
                return

    def _attempt_here(self, entry: Entry) -> bool:
        """Whether it ended within its head start."""
        if entry.had_head_start or not (seconds := entry.strategy.head_start()):
            return False
        entry.had_head_start = True
        started = time.monotonic()
        messages: list[Any] = []
        try:
            last = head_start.attempt(partial(entry.work, messages.append), seconds)
        except FATAL_ERRORS:
            raise
        except Exception:  # noqa: BLE001 - the racer meets it again, and reports it
            return False
        if last is not None:
            entry.seconds, entry.stop = time.monotonic() - started, Stop.FINISHED
            messages.append(last)
            for progress in messages:
                self._note(entry, progress)
        return last is not None

    def _show(self, status: Status) -> None:
        running = [entry for entry in self._remaining() if entry.fork is not None]
        try:
            status([f"{e.progress.prover} ({e.strategy.form})".strip() for e in running])
        except OutOfTime:
            for entry in self._remaining():
                entry.limit_to(-math.inf)

    def _remaining(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.stop is None]

    def _note(self, entry: Entry, progress: Progress) -> None:
        entry.progress = progress._replace(outcome=progress.outcome or entry.outcome)
        self._outlook = max(self._outlook, progress.outlook, key=lambda outlook: outlook.value)
        if entry.outcome is not None and entry.outcome.counterexample is not None:
            self._last_chance = min(self._last_chance, time.monotonic() + _AFTER_A_COUNTEREXAMPLE)
        elif not any(other.outcome and other.outcome.counterexample for other in self.entries):
            self._last_chance = math.inf  # it may have been retracted
        if entry.verdict != Verdict.UNKNOWN and entry not in self._answered:
            self._answered.append(entry)
            for other in self.entries:  # whatever is still awaited cannot change the verdict
                other.limit_to(self._options.extra_seconds)

    def _assign_shares(self) -> bool:
        """False if nobody is left who could run."""
        starts, winner = {}, self._winner()
        for entry in self._remaining():
            if winner and self._is_complete(winner) and not self._is_awaited(entry, winner):
                continue
            if (start := entry.strategy.start(self._outlook)) is not None:
                starts[entry] = 0.0 if entry.share or not start else start + self._patience()
            elif entry.share:
                self._race.end(entry, Stop.CANCELLED)
        now = max(time.monotonic() - self._started, min(starts.values(), default=0))
        for entry, start in starts.items():
            if start <= now:
                entry.share = entry.strategy.share(self._outlook, entry.seconds)
        return bool(starts)

    def _patience(self) -> float:
        """Thousands of facts take the reduction seconds, in which more racers only take memory."""
        is_promising = self._outlook in (Outlook.OPEN, Outlook.LOCAL)
        return max(0, self._facts / _FACTS_A_SECOND - 1) if is_promising else 0.0

    def _is_complete(self, entry: Entry) -> bool:
        lacks_model = entry.outcome is None or entry.outcome.structure is None
        return not (self._options.wants_model and lacks_model and entry.verdict == Verdict.SAT)

    def _winner(self) -> Entry | None:
        """The first to answer, but rather one with a model, and rather one that is not direct."""
        return min(
            self._answered,
            key=lambda entry: (not self._is_complete(entry), entry.strategy.direct),
            default=None,
        )

    def _is_over(self) -> bool:
        winner = self._winner()
        if winner is None or not self._is_complete(winner):
            return time.monotonic() > self._last_chance
        awaited = [entry for entry in self._remaining() if self._is_awaited(entry, winner)]
        for entry in self._remaining() if awaited else ():
            if entry not in awaited and entry.fork is not None:
                self._race.end(entry, Stop.CANCELLED)
        return not awaited

    def _is_awaited(self, entry: Entry, winner: Entry) -> bool:
        if self._options.cross_check:
            return entry.strategy.cross_checked
        seconds = entry.strategy.precedence(self._outlook) if winner.strategy.direct else 0
        if self._options.brief or not seconds:
            return False
        if entry.strategy.start(self._outlook) is None or entry.seconds >= _LONGEST_WAIT * seconds:
            return False
        # Processor time, so that a busy machine does not change the justification.
        return entry.fork is None or entry.fork.family.cpu_seconds() < seconds

    def _compare_answers(self) -> None:
        """Opposite answers on one problem, or opposite verdicts, mean that a prover is wrong."""
        ended = [(entry.progress.prover, entry.outcome) for entry in self.entries if entry.outcome]
        for (one, refuted), (other, satisfied) in itertools.permutations(ended, 2):
            same = refuted.question is not None and refuted.question == satisfied.question
            said = satisfied.answer.verdict if same and satisfied.answer else satisfied.verdict
            if (refuted.verdict, said) == (Verdict.UNSAT, Verdict.SAT):
                raise DisagreementError(
                    f"the provers disagree: {one} says unsat, and {other} says sat"
                )
