"""With more racers than cores, racers take turns."""

from __future__ import annotations

import bisect
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hpilot.logic.budget import checkpoint

_SHORTEST_SECONDS = 0.15


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Track:
    """The first `width` turns in the queue may run. The rest wait, those that ran least first."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.queue: list[Turn] = []
        self.changed = threading.Condition()

    def line_up(self, turn: Turn) -> None:
        bisect.insort(
            self.queue, turn, lo=min(self.width, len(self.queue)), key=lambda t: t.seconds
        )
        self.changed.notify_all()


class Turn:
    """A racer's place on the track. It gives way to one that has had less time, so quick answers
    come first. A `favourite` keeps its place if there is another for the rest to share. An
    outsider's time counts `handicap` times."""

    def __init__(self, track: Track, favourite: bool = False, handicap: float = 1) -> None:
        self.seconds = 0.0
        self._track = track
        self.favourite = favourite
        self._handicap = handicap
        self._since = 0.0
        with track.changed:
            track.line_up(self)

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
        track, held = self._track, time.monotonic() - self._since
        if (self.favourite and track.width > 1) or held < _SHORTEST_SECONDS:
            return
        used = self.seconds + held * self._handicap
        with track.changed:
            if not any(other.seconds < used for other in track.queue[track.width :]):
                return
            pause()
            self.seconds = used
            track.queue.remove(self)
            track.line_up(self)
        self._wait()
        resume()

    def _wait(self) -> None:
        with self._track.changed:
            while self._track.queue.index(self) >= self._track.width:
                self._track.changed.wait(0.01)
                checkpoint()
        self._since = time.monotonic()


_current: ContextVar[Turn | None] = ContextVar("turn", default=None)


def current_turn() -> Turn | None:
    return _current.get()
