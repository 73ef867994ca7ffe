"""A verdict of our own, and the replies to what the client then asks about it.

A second Z3 gives those replies. It has the client's options and declarations, and either our
model or the assertion `false`. So their form, and their errors, are Z3's own.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import TYPE_CHECKING

from hpilot.logic import sexpr
from hpilot.logic.errors import HpilotError
from hpilot.models.for_z3 import text_to_show
from hpilot.z3_command.commands import CORES, Command, own_command
from hpilot.z3_command.history import History, declares
from hpilot.z3_command.model_script import ModelScript, failure_labels, has_labels, without_elements
from hpilot.z3_command.race import solve, verdict_in
from hpilot.z3_command.z3_process import Exited, Z3Process, is_refusal

if TYPE_CHECKING:
    from hpilot.logic.problem import Problem
    from hpilot.solve.result import Result

_PATIENCE = 5.0  # seconds, for the second Z3 to take a model, and for a core
_NO_LIMITS = [own_command(f"(set-option :{name} 0)") for name in ("rlimit", "timeout")]


class Unusable(Exception):
    """The client could not be told all that it may ask, so Z3's own answer is better."""


class Answer:
    """`reply` is the reply to the check. It `is_final` unless Z3 could still give a better one."""

    def __init__(
        self, problem: Problem, result: Result, z3: Sequence[str], history: History, check: Command
    ) -> None:
        self._problem = problem
        self._result = result
        self._z3_command = z3
        self._history = history
        self._check = check
        self._z3: Z3Process | None = None
        self._labels: str | None = None
        self._core: list[str] | None = None
        self._untold = [*history.options(), *_NO_LIMITS]
        self.reply = f"{result.verdict}\n"
        self.is_final = result.verdict != "unknown" and (result.model is None or result.model.total)
        if result.verdict == "unsat":
            self._untold += filter(declares, history.in_force)
            self._untold += [own_command("(assert false)"), own_command("(check-sat)")]

    def prepare_model(self) -> None:
        """After `unknown`, the counterexample takes the place of a model. Raises Unusable."""
        result = self._result
        if result.verdict == "unsat":
            return
        shown = text_to_show(result.model, result.counterexample)
        if shown is None:
            raise Unusable(result.detail or "there is no model")
        script = ModelScript(shown, self._history.in_force)
        if any(map(has_labels, self._history.in_force)):
            # A counterexample defines its functions only in part, too little for a quantifier.
            fullest = shown if result.model is None else result.model.smtlib
            self._labels = self._find_labels(ModelScript(fullest, self._history.in_force))
        options, self._untold = self._untold, []
        _satisfy(self._second_z3(), options, script.as_model())
        if self._history.is_on("dump_models"):
            self.reply += self.ask(own_command("(get-model)"))

    def tell(self, command: Command) -> None:
        """Of a definition or an option that came after the check."""
        self._untold.append(command)

    def ask(self, command: Command) -> str:
        if command.name == "labels" and self._labels is not None:
            return self._labels
        told, self._untold = self._untold, []
        reply = self._second_z3().ask(*told, command)[-1]
        if command.name in CORES and not is_refusal(reply):
            return f"({' '.join(self._core_for(command))})\n"
        return without_elements(reply)

    def finish(self, last: Sequence[Command]) -> Exited:
        ending = self._second_z3().finish(last)
        return Exited(without_elements(ending.last_words), ending.status)

    def close(self) -> None:
        if self._z3 is not None:
            self._z3.close()

    def _second_z3(self) -> Z3Process:
        self._z3 = self._z3 or Z3Process(self._z3_command, quiet=True)
        return self._z3

    def _find_labels(self, script: ModelScript) -> str:
        """Boogie finds the failing assertion by them, and takes their absence for a proof."""
        command = [self._z3_command[0], "-smt2", "-in", "auto_config=false"]
        with closing(Z3Process(command, quiet=True)) as z3:
            _satisfy(z3, [], script.for_labels())
            [labels] = z3.ask(own_command("(labels)"))
        failures = {name for command in self._history.in_force for name in failure_labels(command)}
        if is_refusal(labels) or (failures and failures.isdisjoint(own_command(labels).words)):
            raise Unusable("the model shows no label of a failing assertion")
        return labels

    def _core_for(self, question: Command) -> list[str]:
        if self._core is None:
            self._core = self._find_core()
        if question.name == "get-unsat-core":
            return self._core
        [[_, *assumed]] = sexpr.read_plain(self._check.text)
        if self._check.name == "check-sat-assuming":
            [assumed] = assumed
        return [name for name in self._core if name in map(sexpr.write, assumed)]

    def _find_core(self) -> list[str]:
        core = [assertion.origin for assertion in self._problem.assertions]  # the whole is one too
        seconds = min(_PATIENCE, self._history.limit("timeout") / 1000)
        with suppress(HpilotError):
            core = solve(self._problem, seconds, self._history, core=True).core or core
        return list(dict.fromkeys(origin.label for origin in core if origin.label is not None))


def _satisfy(z3: Z3Process, options: Sequence[Command], script: Sequence[Command]) -> None:
    """Run a script that ends in a check, which must say `sat`. Its options may be refused."""
    deadline, reply = time.monotonic() + _PATIENCE, ""
    z3.send([*options, *script])
    for position in range(len(options) + len(script)):
        if not z3.has_reply(deadline - time.monotonic()):
            raise Unusable("Z3 did not take the model in time")
        try:
            reply = z3.reply()
        except Exited as ending:
            raise Unusable(f"Z3 ended on the model: {ending}") from None
        if position >= len(options) and is_refusal(reply):
            raise Unusable(f"Z3 refused the model: {reply}")
    if verdict_in(reply) != "sat":
        raise Unusable(f"Z3 says {reply.strip()} of the model")
