"""Runs a prover's description on a process, and keeps account of what that cost."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from hpilot.backends import warm
from hpilot.backends.process import Ended, Process
from hpilot.backends.prover import Answer, Prover, Stop, Task, Verdict
from hpilot.backends.registry import REUSABLE_NAMES
from hpilot.logic.budget import checkpoint
from hpilot.logic.errors import ProverError

P = TypeVar("P", bound=Process)


class Meter:
    """The memory limit for one racer, and the resources that its processes used."""

    def __init__(self, memory_mb: float | None = None) -> None:
        self.memory_mb = memory_mb
        self.seconds = 0.0
        self.cpu_seconds = 0.0
        self.peak_mb = 0.0

    def running(self, command: list[str]) -> AbstractContextManager[Process]:
        return self.counting(_started(command))

    @contextmanager
    def counting(self, use: AbstractContextManager[P]) -> Iterator[P]:
        started, process = time.monotonic(), None
        try:
            with use as process:
                process.memory_mb = self.memory_mb
                yield process
        finally:
            self.seconds += time.monotonic() - started
            if process is not None:
                self.cpu_seconds += process.cpu_seconds
                self.peak_mb = max(self.peak_mb, process.peak_mb)

    def ask(self, prover: Prover, task: Task) -> Answer:
        """Raises only what the budget raises, or ProverError if the prover is missing."""
        if reason := prover.unsupported(task):
            return Answer(Verdict.UNKNOWN, Stop.LEFT_OUT, reason)
        # The options of a script would outlast a reset.
        is_reused = warm.is_allowed() and prover.name in REUSABLE_NAMES and task.script is None
        try:
            with self.counting((_reused if is_reused else _started)(command_of(prover))) as process:
                answer = prover.ask(process, task)
                if answer.stop != Stop.FINISHED:
                    process.end()  # it may work on after an error
                return answer
        except Ended as ending:
            return Answer(Verdict.UNKNOWN, ending.stop, str(ending))


@contextmanager
def _started(command: list[str]) -> Iterator[Process]:
    process = Process(command)
    try:
        yield process
    finally:
        process.end()


@contextmanager
def _reused(command: list[str]) -> Iterator[Process]:
    with warm.borrowed(command) as process:
        yield process
        checkpoint()  # a reply that was given up on may still be in the making
        if process.is_live:
            process.reset()


def command_of(prover: Prover) -> list[str]:
    command = prover.command()
    if command is None:
        raise ProverError(f"{prover.name} was not found\nhint: {prover.install}")
    return command
