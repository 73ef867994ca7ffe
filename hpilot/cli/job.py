"""Deciding one problem for the command."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

from hpilot.cli.arguments import Arguments, options_of
from hpilot.cli.console import Console
from hpilot.cli.report import print_result, write_attachments
from hpilot.logic.budget import within
from hpilot.logic.errors import Diagnostic
from hpilot.logic.problem import Problem
from hpilot.solve.attempts import Attempts
from hpilot.solve.result import Result
from hpilot.solve.run import run


class Job:
    """The options, and the clock of `--timeout`, which starts before the input is read."""

    def __init__(self, arguments: Arguments, console: Console) -> None:
        self.arguments = arguments
        self.console = console
        self.options = options_of(arguments)
        self.started = time.monotonic()
        self.reading_seconds = 0.0
        self._warned: set[Diagnostic] = set()

    @property
    def remaining(self) -> float | None:
        limit = self.options.timeout
        return None if limit is None else limit - (time.monotonic() - self.started)

    def limited(self) -> AbstractContextManager[object]:
        return within(self.remaining).active()

    def solve(self, problem: Problem, model: bool = False, core: bool = False) -> Result:
        """Prints nothing but the live status."""
        return self._run(problem, model, core, None)

    def decide(self, problem: Problem, model: bool = False, core: bool = False) -> Result:
        """Solve and report. `model` and `core` ask for more than the options do."""
        arguments, console, trace = self.arguments, self.console, None
        self.warn(problem)
        if console.verdicts and (arguments.certificate or arguments.plot):
            console.err("hpilot: warning: each check replaces the certificate or plot of the last")
        if arguments.prClauses:
            from hpilot.cli.trace import Trace

            trace = Trace(console, arguments)
        result = self._run(problem, model, core, trace.steps if trace else None)
        result.seconds = {"read": self.reading_seconds} | result.seconds
        result.seconds["total"] += self.reading_seconds
        if trace is not None:
            trace.ending(result)
        for warning in result.warnings[len(problem.warnings) :]:
            console.err(warning)
        print_result(result, arguments, console, as_smtlib=problem.script is not None)
        write_attachments(problem, result, arguments, console)
        return result

    def warn(self, problem: Problem) -> None:
        """Once each, though a script may check many times."""
        for warning in problem.warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                self.console.err(str(warning))

    def _run(
        self, problem: Problem, model: bool, core: bool, before: Callable[[Attempts], None] | None
    ) -> Result:
        options = self.options
        options = options._replace(
            timeout=self.remaining, model=options.model or model, core=options.core or core
        )
        return run(problem, options, partial(self.console.race_status, self.started), before)
