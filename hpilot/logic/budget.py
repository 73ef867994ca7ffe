"""Limits on work. Long loops call `checkpoint`, so deadlines and cancellation need no signals."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

MAX_INSTANCES = 2_000_000


class TooLarge(Exception):
    """More would have to be written out than the limit allows."""


class OutOfTime(Exception):
    """The deadline of the current budget has passed."""


class Cancelled(Exception):
    """The work is no longer wanted."""


class Budget:
    """A deadline that another thread may cut short. It never outlasts its parent."""

    def __init__(self, seconds: float | None = None, parent: Budget | None = None) -> None:
        self.deadline = math.inf if seconds is None else time.monotonic() + seconds
        self.parent = parent
        self.cancelled = False

    def shorten(self, seconds: float) -> None:
        self.deadline = min(self.deadline, time.monotonic() + seconds)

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


def checkpoint() -> None:
    budget = _current.get()
    if budget is not None:
        budget.check()


def refuse_if_too_many(count: int, what: str) -> None:
    """Called with a count, before the things themselves are made."""
    if count > MAX_INSTANCES:
        raise TooLarge(f"{count:,} {what} are past the limit of {MAX_INSTANCES:,}")
