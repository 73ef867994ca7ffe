"""Keeps provers running between small problems, since starting one takes longer than solving one.

A warm prover is a child of the main thread and ends with it. A forked process starts with none.
"""

from __future__ import annotations

import atexit
import math
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from hpilot.backends.process import Ended, Process

_READY = "ready for the next problem"
_MEASURE_SECONDS = 0.01
_MOST_MEGABYTES = 150  # a prover seldom gives memory back, so a larger one is not kept

_allowed = ContextVar("warm provers are allowed", default=False)
_idle: dict[tuple[str, ...], WarmProcess] = {}


class WarmProcess(Process):
    """`levels` is the script that it holds, in one text for each `push`."""

    def __init__(self, command: Sequence[str]) -> None:
        super().__init__(command)
        self.levels: list[str] = []
        self.unmeasured_seconds = math.inf
        self._is_resetting = False

    def close_input(self) -> None:
        """More problems will come."""

    def reset(self) -> None:
        """It forgets the problem while we go on."""
        self.levels, self._is_resetting = [], True
        self.post(f'\n(reset)\n(echo "{_READY}")\n')

    def post(self, text: str) -> None:
        """Send at once what the pipe takes, without waiting for a reply."""
        self.send(text)
        for _ in range(len(self._unsent)):
            if not self._input.closed:
                self._write()

    def is_ready(self) -> bool:
        """Skips what is left of its replies about the last problem."""
        with suppress(Ended):
            while self._is_resetting:
                self._is_resetting = self.read_line().strip('" ') != _READY
            return self._exit_status() is None
        return False


@contextmanager
def allowed() -> Iterator[None]:
    token = _allowed.set(True)
    try:
        yield
    finally:
        _allowed.reset(token)


def is_allowed() -> bool:
    return _allowed.get()


@contextmanager
def borrowed(command: Sequence[str], use: str = "") -> Iterator[WarmProcess]:
    """There is one for each command and use. After an error it may be busy, so it is ended."""
    started = time.monotonic()
    process = _idle.pop((use, *command), None) or WarmProcess(command)
    try:
        if not process.is_ready():
            process.end()
            process = WarmProcess(command)
        yield process
    except BaseException:
        process.end()
        raise
    process.unmeasured_seconds += time.monotonic() - started
    if process.unmeasured_seconds > _MEASURE_SECONDS:
        process.unmeasured_seconds = 0.0
        process.note_peak()
    if process.peak_mb > _MOST_MEGABYTES:
        process.end()
    elif process.is_live:
        _idle[use, *command] = process


@atexit.register
def end_all() -> None:
    while _idle:
        _idle.popitem()[1].end()


os.register_at_fork(after_in_child=_idle.clear)
