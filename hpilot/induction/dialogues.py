"""Many small checks on provers that keep running between them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack

from hpilot.backends.features import Features, features_of
from hpilot.backends.process import Ended
from hpilot.backends.prover import Answer, Prover, Task, Verdict
from hpilot.backends.runner import Meter, command_of
from hpilot.backends.smt.dialogue import Dialogue
from hpilot.backends.smt.provers import SmtProver
from hpilot.logic.budget import OutOfTime, checkpoint, within
from hpilot.logic.terms import Term

Provers = Callable[[Features], Sequence[Prover]]


class Dialogues:
    """`provers` lists those that may be used, the best first. `name` is that of the last used."""

    def __init__(self, provers: Provers, meter: Meter) -> None:
        self.meter = meter
        self.name = ""
        self._provers = provers
        self._open: dict[Features, tuple[Dialogue, ExitStack, str]] = {}
        self._features: dict[Term, Features] = {}

    def __enter__(self) -> Dialogues:
        return self

    def __exit__(self, *_: object) -> None:
        while self._open:
            self._open.popitem()[1][1].close()

    def features(self, formulas: Sequence[Term]) -> Features:
        for formula in formulas:
            if formula not in self._features:
                self._features[formula] = features_of([formula])
        used = Features(functions=True, ints=True)
        for features in {self._features[formula] for formula in formulas}:
            used = used.union(features)
        return used

    def check(self, formulas: Sequence[Term], wanted: Sequence[Term], seconds: float) -> Answer:
        """Nothing is kept for the next check. `sat` comes with the values of `wanted`."""
        features = self.features([*formulas, *wanted])
        try:
            if features not in self._open and not self._start(features):
                return Answer(Verdict.UNKNOWN)
            dialogue, _, self.name = self._open[features]
            with within(seconds).active():
                answer = dialogue.check(wanted, assuming=formulas)
        except (OutOfTime, Ended):
            if features in self._open:
                self._open.pop(features)[1].close()
            checkpoint()
            return Answer(Verdict.UNKNOWN)
        is_usable = answer.verdict == Verdict.UNSAT or answer.values is not None
        return answer if is_usable else Answer(Verdict.UNKNOWN)

    def _start(self, features: Features) -> bool:
        for prover in self._provers(features):
            if isinstance(prover, SmtProver) and not prover.unsupported(Task([], forced=features)):
                stack, command = ExitStack(), prover.incremental_command(command_of(prover))
                process = stack.enter_context(self.meter.running(command))
                self._open[features] = prover.converse(process, features), stack, prover.name
                return True
        return False
