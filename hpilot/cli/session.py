"""Answers SMT-LIB commands, as the standard says."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple

from hpilot.backends.prover import Verdict
from hpilot.cli.job import Job
from hpilot.logic import sexpr
from hpilot.logic.background import Undetermined
from hpilot.logic.budget import OutOfTime
from hpilot.logic.errors import Diagnostic, InputError, printable
from hpilot.logic.problem import Problem
from hpilot.logic.terms import Term
from hpilot.logic.values import BOOL, Element
from hpilot.logic.walk import subterms
from hpilot.preprocess.arrays import arrays_as_functions
from hpilot.solve.result import Result
from hpilot.syntax.smtlib.script import LEFT_TO_Z3, NO_FORMULA, Command
from hpilot.version import __version__

if TYPE_CHECKING:
    from hpilot.models.model import Model

_NEED_MODEL = ("get-model", "get-value", "get-assignment", "eval", "labels")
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
_KEEP_THE_ANSWER = ("set-info", "set-logic", "exit", "define-fun", "define-const", "define-sort")
_QUIET_IN_Z3 = ("assert-soft", "maximize", "minimize", "set-initial-value", "set-simplifier")


class Refusal(Exception):
    """The command does not apply in this state."""


class _Answered(NamedTuple):
    """The last check. `problem` is its problem as the strategies had it."""

    check: Command
    problem: Problem
    result: Result


class Session:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._options = dict(_DEFAULTS)
        self._last: _Answered | None = None
        self._model_was_shown = False  # by `-model`, right after the verdict

    @property
    def prints_success(self) -> bool:
        return self._options[":print-success"] == "true"

    def run(self, commands: Sequence[Command]) -> None:
        """A whole script, whose later commands tell what each check must provide."""
        for position, command in enumerate(commands):
            later = commands[position + 1 : position + 100] if command.problem else ()
            self.execute(command, (each.name for each in later))

    def execute(self, command: Command, upcoming: Iterable[str] = ()) -> None:
        """`upcoming` names the next commands, as far as they are known. If they do not tell that a
        model or a core is needed, asking for one takes a second run."""
        if command.problem is not None:
            asked = set(takewhile(lambda name: not name.startswith("check-sat"), upcoming))
            model, core = (not asked.isdisjoint(names) for names in (_NEED_MODEL, _NEED_CORE))
            self._decide(command, command.problem, model, core)
            return
        if command.name == "check-sat":  # a script of declarations alone is legal, but suspect
            if self._job.arguments.json or self._job.console.in_batch:
                raise InputError([command.diagnostic(NO_FORMULA, hint="add `(assert ...)`")])
            self._job.console.err(command.diagnostic(NO_FORMULA, "warning").headline)
            return
        if command.name == "get-model" and self._last and self._model_was_shown:
            self._model_was_shown = False
            return
        printed = self.prints_success
        try:
            reply = self._reply(command)
        except (Refusal, Undetermined) as refusal:
            self.error(command.diagnostic(str(refusal)))
            return
        if reply is None and (self.prints_success or (printed and command.name == "reset")):
            reply = "success"
        if reply is not None:
            self._say(reply)

    def error(self, diagnostic: Diagnostic) -> None:
        text = f"line {diagnostic.line} column {diagnostic.column}: {diagnostic.message}"
        self._say(f"(error {sexpr.string_literal(printable(text))})")

    def _decide(self, check: Command, problem: Problem, model: bool, core: bool) -> None:
        job, self._last = self._job, None
        if problem.native_arrays:
            with job.limited():
                problem = arrays_as_functions(problem)
        with job.limited_to(check.seconds):
            result = job.decide(problem, model, core)
        self._last = _Answered(check, problem, result)
        self._model_was_shown = job.arguments.model and result.model is not None

    def _say(self, reply: str) -> None:
        if not self._job.arguments.json:
            self._job.console.out(reply)

    def _reply(self, command: Command) -> str | None:
        name = command.name
        words = [argument if isinstance(argument, str) else "" for argument in command.arguments]
        if name in _NEED_MODEL:
            return self._about_model(command)
        if name in _NEED_CORE:
            return _core(self._answered(name, Verdict.UNSAT), name)
        if name == "echo":
            return "\n".join(map(printable, words[0].split("\n")))
        if name == "set-option":
            return self._set_option(words[0].lower(), *words[1:])
        if name == "get-option":
            return self._options.get(words[0].lower(), "unsupported")
        if name == "get-info":
            return self._info(words[0], command)
        if name == "get-assertions":
            return printable(sexpr.write(list(command.arguments)))
        if name in LEFT_TO_Z3:
            warning = command.diagnostic(f"`{name}` is ignored; `hpilot-z3` obeys it", "warning")
            self._job.console.err(warning.headline)
            return None if name in _QUIET_IN_Z3 and not self.prints_success else "unsupported"
        if name == "get-proof":
            return "unsupported"
        if name == "reset":
            self._options = dict(_DEFAULTS)
        if name not in _KEEP_THE_ANSWER:
            self._last = None
        return None

    def _set_option(self, keyword: str, value: str = "true") -> str | None:
        if keyword in _SWITCHES.split() and value not in ("true", "false"):
            raise Refusal(f"`{keyword}` is true or false")
        is_known = keyword in self._options or keyword == ":timeout"
        if is_known and (keyword != ":regular-output-channel" or value == '"stdout"'):
            self._options[keyword] = value
        elif self.prints_success:
            return "unsupported"  # otherwise nobody waits for it, and the verdict comes first
        return None

    def _info(self, keyword: str, command: Command) -> str:
        result = self._last.result if self._last else None
        if keyword == ":reason-unknown":
            if result is None:
                raise Refusal("the last check did not answer unknown")
            if result.verdict != Verdict.UNKNOWN:  # Z3's clients ask after every check
                return f'({keyword} "")'
            return f"({keyword} {_REASONS.get(result.reason or '', 'incomplete')})"
        if keyword == ":all-statistics" and result is not None:
            counts = f":instances {result.instances} :clauses {result.clauses}"
            return f"({counts} :time {result.seconds['total']:.3f})"
        values = _INFO | {":assertion-stack-levels": str(command.depth)}
        return f"({keyword} {values[keyword]})" if keyword in values else "unsupported"

    def _answered(self, question: str, needed: Verdict) -> _Answered:
        """The last check, with its model or core if one can be had."""
        last, is_sat = self._last, needed == Verdict.SAT
        if last is None or last.result.verdict != needed:
            message = f"`{question}` needs a check that answered {needed}, with no change since"
            raise Refusal(message)
        if (last.result.model if is_sat else last.result.core) is None:
            with self._job.limited_to(last.check.seconds):
                again = self._job.solve(last.problem, model=is_sat, core=not is_sat)
            last.result.model, last.result.core = again.model, again.core
        return last

    def _about_model(self, command: Command) -> str:
        try:
            return self._from_model(command)
        except (Refusal, Undetermined):
            is_open = self._last is not None and self._last.result.verdict != Verdict.UNSAT
            if command.name != "labels" or not is_open:
                raise
            # Boogie takes an error here, or no label, for a proof.
            return _listed(["labels", *(text for text, _ in command.terms)])

    def _from_model(self, command: Command) -> str:
        from hpilot.models.model import Model

        last = self._last
        model: Model | None
        is_unknown = last is not None and last.result.verdict == Verdict.UNKNOWN
        found = last.result.counterexample if last and is_unknown else None
        if last and found:
            model = Model(last.problem, found.structure)
        else:
            result = self._answered(command.name, Verdict.SAT).result
            if (model := result.model) is None:
                raise Refusal(f"{result.prover} gave no exact model within the limits; try `-z3`")
        try:
            with self._job.printing():
                if command.name != "get-model":
                    return _values(command, model)
                text = found.smtlib if found else model.smtlib
        except OutOfTime as reason:
            raise Refusal(self._job.options.limit_reached(reason)) from None
        return f"(\n{text}\n)" if text else "(\n)"


def _core(last: _Answered, question: str) -> str:
    core = last.result.core
    if core is None:  # out of time; the whole is a core too
        core = [assertion.origin for assertion in last.problem.assertions]
    labels = [origin.label for origin in core if origin.label is not None]
    if question == "get-unsat-assumptions":
        assumed = set(map(sexpr.write, last.check.arguments))
        labels = [label for label in labels if label in assumed]
    return _listed(labels)


def _values(command: Command, model: Model) -> str:
    terms = [(text, model.problem.translated(term)) for text, term in command.terms]
    if command.name == "labels":
        return _listed(
            ["labels", *(text for text, term in terms if model.structure.evaluate(term))]
        )
    if command.name == "eval":
        return printable(_value(terms[0][1], model))
    if command.name == "get-assignment":
        terms = [(text, term) for text, term in terms if term.sort == BOOL]
    return printable(f"({' '.join(f'({text} {_value(term, model)})' for text, term in terms)})")


def _value(term: Term, model: Model) -> str:
    for value in (part.data for part in subterms([term]) if isinstance(part.data, Element)):
        if value not in model.structure.universe(value.sort):
            raise Refusal(f"the model has no value `@{value.sort.name}_{value.number}`")
    return model.smtlib_value(term)


def _listed(words: Sequence[str]) -> str:
    return printable(f"({' '.join(dict.fromkeys(words))})")
