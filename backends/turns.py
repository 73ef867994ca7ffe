"""With more racers than cores, racers take turns."""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hpilot.logic.budget import checkpoint

_FIRST_SECONDS = 0.15
_LONGEST_SECONDS = 1.0


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Track:
    """The first `width` turns in the queue may run."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.queue: deque[Turn] = deque()
        self.changed = threading.Condition()


class Turn:
    """A racer's place on the track. Its turns get longer, so that quick answers come first.

    A `favourite` keeps its place if there is another for the rest to share.
    """

    def __init__(self, track: Track, favourite: bool = False) -> None:
        self._track = track
        self._favourite = favourite and track.width > 1
        self._length = _FIRST_SECONDS
        self._ends = 0.0
        with track.changed:
            track.queue.append(self)

    @contextmanager
    def taken(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            self._wait()
            yield
        finally:
            _current.reset(token)
            with self._track.changed:
                self._track.queue.remove(self)
                self._track.changed.notify_all()

    def pass_on_if_due(self, pause: Callable[[], None], resume: Callable[[], None]) -> None:
        track = self._track
        if self._favourite or len(track.queue) <= track.width or time.monotonic() < self._ends:
            return
        pause()
        with track.changed:
            track.queue.remove(self)
            track.queue.append(self)
            track.changed.notify_all()
        self._length = min(2 * self._length, _LONGEST_SECONDS)
        self._wait()
        resume()

    def _wait(self) -> None:
        with self._track.changed:
            while self._track.queue.index(self) >= self._track.width:
                self._track.changed.wait(0.01)
                checkpoint()
        self._ends = time.monotonic() + self._length


_current: ContextVar[Turn | None] = ContextVar("turn", default=None)


def current_turn() -> Turn | None:
    return _current.get()
