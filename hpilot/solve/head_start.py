"""A brief attempt in this very process, on warm provers. A race costs more than a small problem."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

from hpilot.backends import warm
from hpilot.logic.budget import OutOfTime, checkpoint, is_interruptible, within
from hpilot.solve.options import Options

T = TypeVar("T")

_LEAST_MEGABYTES = 256  # far more than a head start can take
_BACKSTOP_SECONDS = 0.1


def is_possible(options: Options) -> bool:
    """Only the main thread can be interrupted from outside, and it outlives the warm provers."""
    return (
        not (options.portfolio or options.cross_check)
        and (options.memory is None or options.memory >= _LEAST_MEGABYTES)
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGVTALRM) == signal.SIG_DFL
    )


def attempt(work: Callable[[], T], seconds: float) -> T | None:
    """None if the time did not suffice."""
    try:
        with within(seconds).active(), _backstop(seconds + _BACKSTOP_SECONDS), warm.allowed():
            found = work()
            checkpoint()  # work that ran out of time may have settled for less
            return found
    except OutOfTime:
        return None


@contextmanager
def _backstop(processor_seconds: float) -> Iterator[None]:
    """Ends a loop that lacks a checkpoint."""
    signal.signal(signal.SIGVTALRM, _interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, processor_seconds, _BACKSTOP_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, signal.SIG_DFL)


def _interrupt(_number: int, frame: FrameType | None) -> None:
    if is_interruptible(frame):
        raise OutOfTime
