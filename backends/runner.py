"""Runs a prover's description on a process, and keeps account of what that cost."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager

from hpilot.backends.process import Ended, Process
from hpilot.backends.prover import Answer, Prover, Stop, Task, Verdict
from hpilot.logic.errors import ProverError


class Meter:
    """The memory limit for one racer, and the resources that its processes used."""

    def __init__(self, memory_mb: float | None = None) -> None:
        self.memory_mb = memory_mb
        self.seconds = 0.0
        self.cpu_seconds = 0.0
        self.peak_mb = 0.0

    @contextmanager
    def running(self, command: list[str]) -> Iterator[Process]:
        started = time.monotonic()
        process = Process(command)
        process.memory_mb = self.memory_mb
        try:
            yield process
        finally:
            process.end()
            self.seconds += time.monotonic() - started
            self.cpu_seconds += process.cpu_seconds
            self.peak_mb = max(self.peak_mb, process.peak_mb)

    def ask(self, prover: Prover, task: Task) -> Answer:
        """Raises only what the budget raises, or ProverError if the prover is missing."""
        if reason := prover.unsupported(task):
            return Answer(Verdict.UNKNOWN, Stop.LEFT_OUT, reason)
        try:
            with self.running(command_of(prover)) as process:
                return prover.ask(process, task)
        except Ended as ending:
            return Answer(Verdict.UNKNOWN, ending.stop, str(ending))


def command_of(prover: Prover) -> list[str]:
    command = prover.command()
    if command is None:
        raise ProverError(f"{prover.name} was not found\nhint: {prover.install}")
    return command
