"""Limits on work. Long loops call `checkpoint`, so that a step can give up and the next be tried.

The user's own limits do not rest on that: they are enforced from outside a racer's process.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

MAX_INSTANCES = 2_000_000


class TooLarge(Exception):
    """More would have to be written out than the limit allows."""


class OutOfTime(Exception):
    """The deadline of the current budget has passed."""

    resource = "timeout"


class OutOfMemory(OutOfTime):
    """The limit on memory is reached. Whatever gives up at a deadline gives up here too."""

    resource = "memory"


class Cancelled(Exception):
    """The work is no longer wanted."""


class Budget:
    """A deadline that another thread may cut short. It never outlasts its parent."""

    def __init__(self, seconds: float | None = None, parent: Budget | None = None) -> None:
        self.deadline = math.inf if seconds is None else time.monotonic() + seconds
        self.parent = parent
        self.cancelled = False

    def check(self) -> None:
        if self.parent is not None:
            self.parent.check()
        if self.cancelled:
            raise Cancelled
        if time.monotonic() > self.deadline:
            raise OutOfTime

    @contextmanager
    def active(self) -> Iterator[Budget]:
        token = _current.set(self)
        try:
            yield self
        finally:
            _current.reset(token)


_current: ContextVar[Budget | None] = ContextVar("budget", default=None)


def within(seconds: float | None) -> Budget:
    """A budget inside the current one."""
    return Budget(seconds, _current.get())


def seconds_left() -> float:
    budget, deadline = _current.get(), math.inf
    while budget is not None:
        deadline, budget = min(deadline, budget.deadline), budget.parent
    return deadline - time.monotonic()


def checkpoint() -> None:
    budget = _current.get()
    if budget is not None:
        budget.check()


def is_interruptible(frame: FrameType | None) -> bool:
    """An error that a signal handler raises in a finalizer is printed, and ends nothing."""
    return frame is None or not (
        frame.f_code.co_name == "__del__" or "weakref" in frame.f_globals.get("__name__", "")
    )


def refuse_if_too_many(count: int, what: str, limit: int = MAX_INSTANCES) -> None:
    """Called with a count, before the things themselves are made."""
    if count > limit:
        raise TooLarge(f"{count:,} {what} are past the limit of {limit:,}")
