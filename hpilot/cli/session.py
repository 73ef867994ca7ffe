"""Answers SMT-LIB commands, as the standard says."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hpilot.backends.prover import Task, Verdict
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.cli.job import Job
from hpilot.logic import sexpr
from hpilot.logic.budget import OutOfTime
from hpilot.logic.errors import Diagnostic, printable
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Undetermined
from hpilot.logic.terms import constant
from hpilot.logic.values import BOOL
from hpilot.solve.result import Result
from hpilot.syntax.smtlib.script import Command
from hpilot.syntax.smtlib.sorts import AnyTerm, Array
from hpilot.version import __version__

if TYPE_CHECKING:
    from hpilot.models.model import Model

_NEED_MODEL = ("get-model", "get-value", "get-assignment")
_NEED_CORE = ("get-unsat-core", "get-unsat-assumptions")
_SWITCHES = (
    ":print-success :produce-models :produce-unsat-cores :produce-unsat-assumptions "
    ":produce-assignments :produce-assertions :global-declarations :interactive-mode"
)
_DEFAULTS = dict.fromkeys(_SWITCHES.split(), "false") | {
    ":random-seed": "0",
    ":verbosity": "0",
    ":diagnostic-output-channel": '"stderr"',
    ":regular-output-channel": '"stdout"',
}
_INFO = {
    ":name": '"H-PILoT"',
    ":version": f'"{__version__}"',
    ":authors": '"The H-PILoT in Python project"',
    ":error-behavior": "continued-execution",
}
_REASONS = {"timeout": "timeout", "memory": "memout"}


class Refusal(Exception):
    """The command does not apply in this state."""


class Session:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._options = dict(_DEFAULTS)
        self._check: Command | None = None
        self._result: Result | None = None

    @property
    def prints_success(self) -> bool:
        return self._options[":print-success"] == "true"

    def run(self, commands: Sequence[Command]) -> None:
        """A whole script, whose later commands tell what each check must provide."""
        for position, command in enumerate(commands):
            asked = set()
            if command.name.startswith("check-sat"):
                for later in commands[position + 1 : position + 100]:
                    if later.name.startswith("check-sat"):
                        break
                    asked.add(later.name)
            self.execute(
                command, not asked.isdisjoint(_NEED_MODEL), not asked.isdisjoint(_NEED_CORE)
            )

    def execute(self, command: Command, model: bool = False, core: bool = False) -> None:
        if command.name.startswith("check-sat") and command.problem is not None:
            self._check, self._result = command, None
            self._result = self._job.decide(command.problem, model, core)
            return
        printed = self.prints_success
        try:
            reply = self._reply(command)
        except (Refusal, Undetermined) as refusal:
            self.error(command.place._replace(message=str(refusal)))
            return
        if reply is None and (self.prints_success or (printed and command.name == "reset")):
            reply = "success"
        if reply is not None:
            self._say(reply)

    def error(self, diagnostic: Diagnostic) -> None:
        text = f"line {diagnostic.line} column {diagnostic.column}: {diagnostic.message}"
        self._say(f"(error {sexpr.string_literal(printable(text))})")

    def _say(self, reply: str) -> None:
        if not self._job.arguments.json:
            self._job.console.out(reply)

    def _reply(self, command: Command) -> str | None:
        name = command.name
        words = [argument if isinstance(argument, str) else "" for argument in command.arguments]
        if name in (*_NEED_MODEL, *_NEED_CORE):
            return self._about_last_check(command)
        if name == "echo":
            return "\n".join(map(printable, words[0].split("\n")))
        if name == "set-option":
            return self._set_option(*words)
        if name == "get-option":
            return self._options.get(words[0], "unsupported")
        if name == "get-info":
            return self._info(words[0], command)
        if name == "get-assertions" and command.problem is not None and command.problem.script:
            commands = sexpr.read_plain(command.problem.script())
            return printable(sexpr.write([entry[1] for entry in commands if entry[0] == "assert"]))
        if name == "get-proof":
            return "unsupported"
        if name == "reset":
            self._options = dict(_DEFAULTS)
        if name not in ("set-info", "set-logic", "exit", "define-fun"):
            self._check = self._result = None
        return None

    def _set_option(self, keyword: str, value: str = "true") -> str | None:
        if keyword in _SWITCHES.split() and value not in ("true", "false"):
            raise Refusal(f"`{keyword}` is true or false")
        if keyword in self._options and (
            keyword != ":regular-output-channel" or value == '"stdout"'
        ):
            self._options[keyword] = value
        elif self.prints_success:
            return "unsupported"  # otherwise nobody waits for it, and the verdict comes first
        return None

    def _info(self, keyword: str, command: Command) -> str:
        result = self._result
        if keyword == ":reason-unknown":
            if result is None or result.verdict != Verdict.UNKNOWN:
                raise Refusal("the last check did not answer unknown")
            return f"({keyword} {_REASONS.get(result.reason or '', 'incomplete')})"
        if keyword == ":all-statistics" and result is not None:
            counts = f":instances {result.instances} :clauses {result.clauses}"
            return f"({counts} :time {result.seconds['total']:.3f})"
        values = _INFO | {":assertion-stack-levels": str(command.depth)}
        return f"({keyword} {values[keyword]})" if keyword in values else "unsupported"

    def _about_last_check(self, command: Command) -> str:
        wants_model = command.name in _NEED_MODEL
        needed = Verdict.SAT if wants_model else Verdict.UNSAT
        if (
            self._check is None
            or self._check.problem is None
            or self._result is None
            or self._result.verdict != needed
        ):
            raise Refusal(
                f"`{command.name}` needs a check that answered {needed}, with no change since"
            )
        problem, result = self._check.problem, self._result
        if problem.foreign:
            return self._ask_prover(problem, result, command)
        if (result.model if wants_model else result.core) is None:
            again = self._job.solve(problem, model=wants_model, core=not wants_model)
            result.model, result.core = again.model, again.core
        if result.core is None and not wants_model:  # out of time; the whole is a core too
            result.core = [assertion.origin for assertion in problem.assertions]
        if result.core is not None:
            assumed = [sexpr.write(e) for argument in self._check.arguments for e in argument]
            labels = [origin.label for origin in result.core if origin.label is not None]
            labels = [
                label for label in labels if label in assumed or command.name == "get-unsat-core"
            ]
            return printable(f"({' '.join(dict.fromkeys(labels))})")
        if result.model is None:
            raise Refusal(f"{result.prover} gave no exact model within the limits; try `-z3`")
        if command.name == "get-model":
            return f"(\n{result.model.smtlib}\n)" if result.model.smtlib else "(\n)"
        terms = [(text, term) for text, term in command.terms if term is not None]
        if command.name == "get-assignment":
            terms = [(text, term) for text, term in terms if term.sort == BOOL]
        return printable(
            f"({' '.join(f'({text} {_value(term, result.model)})' for text, term in terms)})"
        )

    def _ask_prover(self, problem: Problem, result: Result, command: Command) -> str:
        """Only the prover that decided a foreign problem can say more about it."""
        assert problem.script is not None and result.prover is not None
        task = Task(
            [], script=problem.script(), follow_up=sexpr.write([command.name, *command.arguments])
        )
        try:
            with self._job.limited():
                answer = Meter(self._job.options.memory).ask(prover_named(result.prover), task)
        except OutOfTime:
            raise Refusal("the time limit was reached") from None
        if not answer.reply:
            raise Refusal(f"{result.prover} {answer.detail or 'did not reply'}")
        lines = [printable(line) for line in answer.reply.split("\n")]
        return ("\n" if command.name == "get-model" else " ").join(lines)


def _value(term: AnyTerm, model: Model) -> str:
    from hpilot.models.smtlib import ModelPrinter

    printer = ModelPrinter(model.problem, model.structure)
    if isinstance(term, Array):
        return printer.array(term.indices, model.structure.expand(term.body))
    return printer.text(constant(model.structure.evaluate(term), term.sort))
