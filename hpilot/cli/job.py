"""Deciding one problem for the command."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from hpilot.backends.family import resident_mb
from hpilot.cli.arguments import Arguments, options_of
from hpilot.cli.console import Console
from hpilot.cli.report import print_report, report_of, write_attachments
from hpilot.cli.watchdog import watched
from hpilot.logic.budget import OutOfTime
from hpilot.logic.errors import Diagnostic
from hpilot.logic.problem import Problem
from hpilot.solve.options import EXTRA_SECONDS
from hpilot.solve.result import Result
from hpilot.solve.run import run
from hpilot.solve.workspace import Workspace

if TYPE_CHECKING:
    from hpilot.cli.trace import Trace

_LAST_WORDS_SECONDS = 0.15


class Job:
    """The options, and the clock of `--timeout`, which starts before the input is read.

    `on_cluster` is `cluster.run_on_cluster`. It comes from above, since its workers run jobs too.
    """

    def __init__(
        self, arguments: Arguments, console: Console, on_cluster: Callable[..., None] | None = None
    ) -> None:
        self.on_cluster = on_cluster
        self.arguments = arguments
        self.console = console
        self.options = options_of(arguments)
        self.started = time.monotonic()
        self.reading_seconds = 0.0
        memory = self.options.memory
        self._most_resident_mb = memory and memory + resident_mb(os.getpid())
        self._warned: set[Diagnostic] = set()

    @property
    def remaining(self) -> float | None:
        limit = self.options.timeout
        return None if limit is None else limit - (time.monotonic() - self.started)

    def limited(self) -> AbstractContextManager[object]:
        return watched(self.remaining, self._most_resident_mb)

    @contextmanager
    def limited_to(self, seconds: float | None) -> Iterator[None]:
        """A script's own `:timeout`, which holds for one check, and within `--timeout`."""
        kept, remaining = (self.options, self.started), self.remaining
        if seconds is not None and (remaining is None or seconds < remaining):
            self.options, self.started = self.options._replace(timeout=seconds), time.monotonic()
        try:
            yield
        finally:
            self.options, self.started = kept

    def printing(self) -> AbstractContextManager[object]:
        """For making the text of a model, which can be far larger than the model. An answer that
        came at the last moment is still shown."""
        remaining = self.remaining
        seconds = EXTRA_SECONDS if remaining is None else max(0, remaining) + _LAST_WORDS_SECONDS
        return watched(seconds, self._most_resident_mb)

    def report(self, result: Result, as_smtlib: bool = False) -> None:
        known = len(result.warnings)
        try:
            with self.printing():
                report = report_of(result, self.arguments, as_smtlib)
        except OutOfTime as reason:
            result.warn(f"the model is not shown: {self.options.limit_reached(reason)}")
            result.model = result.candidate = None
            report = report_of(result, self.arguments, as_smtlib)
        for warning in result.warnings[known:]:
            self.console.err(warning)
        print_report(result, report, self.arguments, self.console)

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
        result = self._run(problem, model, core, partial(self._trace, trace) if trace else None)
        result.seconds = {"read": self.reading_seconds} | result.seconds
        result.seconds["total"] += self.reading_seconds
        if trace is not None:
            trace.ending(result)
        for warning in result.warnings[len(problem.warnings) :]:
            console.err(warning)
        self.report(result, as_smtlib=problem.script is not None and not arguments.readable)
        write_attachments(problem, result, arguments, console, self.printing)
        return result

    def _trace(self, trace: Trace, workspace: Workspace) -> None:
        with self.limited():
            trace.steps(workspace)

    def warn(self, problem: Problem) -> None:
        """Once each, though a script may check many times."""
        for warning in problem.warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                self.console.err(str(warning))

    def _run(
        self, problem: Problem, model: bool, core: bool, before: Callable[[Workspace], None] | None
    ) -> Result:
        options = self.options
        options = options._replace(
            timeout=self.remaining,
            model=options.model or model,
            core=options.core or core,
            hurried=not (options.wants_model or options.core),
            brief=options.brief and not (model or core),
        )
        return run(problem, options, partial(self.console.race_status, self.started), before)
