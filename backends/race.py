"""A race of forked processes. With more racers than cores, they take turns by their shares."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from hpilot.backends.fork import GRACE_SECONDS, Finished, Fork, Send, wait_for
from hpilot.backends.prover import Stop
from hpilot.logic.budget import OutOfMemory, OutOfTime, seconds_left, within

if TYPE_CHECKING:
    from hpilot.logic.transport import Known

OWN_CORE = math.inf  # the share of a racer that is never paused, if there is a core for the rest
_SHARE_ON_ONE_CORE = 8.0
_TURN_SECONDS = 0.06
_TICK_SECONDS = 0.02


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Racer:
    """Work that may `send` messages before it returns the last. It waits while its `share` is 0.

    `seconds` is how long it has run, without its pauses. `stop` is set once it has ended, and
    `error` if it raised one.
    """

    def __init__(self, work: Callable[[Send], object], share: float = 1.0) -> None:
        self.work = work
        self.share = share
        self.deadline = time.monotonic() + seconds_left()
        self.seconds = 0.0
        self.stop: Stop | None = None
        self.error: BaseException | None = None
        self.fork: Fork | None = None
        self.running = False

    def limit_to(self, seconds: float) -> None:
        self.deadline = min(self.deadline, time.monotonic() + seconds)


class Race:
    """Racers may be added while it runs. Leaving the `with` block ends all that remain.

    `known` is what their messages may refer to (see transport.py).
    """

    def __init__(self, width: int, memory_mb: float | None, known: Known) -> None:
        self.racers: list[Racer] = []
        self._width = width
        self._memory_mb = memory_mb
        self._known = known
        self._clock = time.monotonic()

    def __enter__(self) -> Race:
        self._clock = time.monotonic()
        return self

    def __exit__(self, *_: object) -> None:
        self._count_time()
        for racer in self.remaining:
            if racer.fork is not None:
                racer.fork.ask_to_end()
        while self.remaining:
            try:
                self.end(self.remaining[0], Stop.CANCELLED)
            except KeyboardInterrupt:  # a second Ctrl-C must not leave provers behind
                continue

    @property
    def remaining(self) -> list[Racer]:
        return [racer for racer in self.racers if racer.stop is None]

    def end(self, racer: Racer, stop: Stop) -> None:
        if racer.fork is not None:
            racer.fork.end()
        racer.stop, racer.running = stop, False

    def step(self) -> Iterator[tuple[Racer, Any]]:
        """Let the race run for a moment. Gives the messages that came, results included."""
        self._enforce_limits()
        self._assign_cores()
        started = {racer.fork: racer for racer in self.remaining if racer.fork is not None}
        ready = wait_for(list(started), _TICK_SECONDS if self.remaining else 0)
        self._count_time()
        for fork in ready:
            racer = started[fork]
            for message in fork.messages() if racer.stop is None else ():
                if not isinstance(message, Finished):
                    yield racer, message
                    continue
                self.end(racer, _stop_after(message.error))
                if message.error is None:
                    yield racer, message.value
                elif racer.stop == Stop.CRASHED:
                    racer.error = message.error

    def _count_time(self) -> None:
        before, self._clock = self._clock, time.monotonic()
        for racer in self.racers:
            racer.seconds += (self._clock - before) * racer.running

    def _enforce_limits(self) -> None:
        now = time.monotonic()
        late = [r for r in self.remaining if now > r.deadline + GRACE_SECONDS * r.running]
        for racer in late:
            if racer.fork is not None:
                racer.fork.ask_to_end()
        for racer in self.remaining:
            if racer in late:
                self.end(racer, Stop.TIMEOUT)
            elif self._memory_mb and racer.fork and racer.fork.grown_mb() > self._memory_mb:
                self.end(racer, Stop.MEMORY)

    def _assign_cores(self) -> None:
        """Stride scheduling: those run whose turn would end first, counted in time per share."""

        def end_of_turn(racer: Racer) -> float:
            share = racer.share if self._width > 1 else min(racer.share, _SHARE_ON_ONE_CORE)
            return (racer.seconds // _TURN_SECONDS + 1) / share

        due = sorted((racer for racer in self.remaining if racer.share), key=end_of_turn)
        chosen = due[: self._width]
        for racer in self.remaining:
            if racer.running and racer.fork is not None and racer not in chosen:
                racer.fork.family.pause()
                racer.running = False
        for racer in chosen:
            if racer.fork is None:
                with within(racer.deadline - time.monotonic()).active():
                    racer.fork = Fork(racer.work, self._known)
            elif not racer.running:
                racer.fork.family.resume()
            racer.running = True


def _stop_after(error: BaseException | None) -> Stop:
    if isinstance(error, OutOfMemory | MemoryError):
        return Stop.MEMORY
    if isinstance(error, OutOfTime):
        return Stop.TIMEOUT
    return Stop.FINISHED if error is None else Stop.CRASHED
