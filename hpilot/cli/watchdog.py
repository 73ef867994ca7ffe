"""Holds the command's own reading and printing to the limits, by a timer that interrupts it."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from hpilot.backends.family import resident_mb
from hpilot.logic.budget import OutOfMemory, is_interruptible, within

_TICK_SECONDS = 0.02


@contextmanager
def watched(seconds: float | None, most_resident_mb: float | None) -> Iterator[None]:
    """Raises OutOfTime or OutOfMemory wherever the work is, so it must hold no process or file."""
    with within(seconds).active() as budget:
        unlimited = seconds is None and most_resident_mb is None
        if unlimited or threading.current_thread() is not threading.main_thread():
            yield
            return

        def look(_number: int, frame: FrameType | None) -> None:
            if not is_interruptible(frame):
                return
            budget.check()
            if most_resident_mb is not None and resident_mb(os.getpid()) > most_resident_mb:
                raise OutOfMemory

        handler = signal.signal(signal.SIGALRM, look)
        timer = signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, *timer)
            signal.signal(signal.SIGALRM, handler)
