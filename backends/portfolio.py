"""The race. Each racer has a thread, which spends its time waiting for a process."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from hpilot.backends.prover import Stop
from hpilot.backends.runner import Meter
from hpilot.backends.turns import Track, Turn
from hpilot.logic.budget import Budget, Cancelled, OutOfTime, within

T = TypeVar("T")


class Racer(Generic[T]):
    """Work that starts after `delay` seconds, or sooner if nobody else is running.

    When it has ended, either `outcome` is set, or `stop` says what cut it short.
    """

    def __init__(
        self,
        work: Callable[[Meter], T],
        meter: Meter,
        delay: float = 0.0,
        seconds: float | None = None,
        favourite: bool = False,
    ) -> None:
        self.meter = meter
        self.delay = delay
        self.handicap = 1.0
        self._favourite = favourite
        self._turn: Turn | None = None
        self.outcome: T | None = None
        self.stop = Stop.CANCELLED
        self.seconds = 0.0
        self.error: BaseException | None = None
        self.budget: Budget = within(seconds)
        self._work = work

    def line_up(self, track: Track) -> Turn:
        self._turn = Turn(track, self._favourite, self.handicap)
        return self._turn

    def demote(self) -> None:
        """It is the favourite no longer."""
        self._favourite = False
        if self._turn is not None:
            self._turn.favourite = False

    def run(self, turn: Turn, ended: queue.SimpleQueue[Racer[T]]) -> None:
        began = time.monotonic()
        try:
            with self.budget.active(), turn.taken():
                self.budget.check()
                began = time.monotonic()
                self.outcome = self._work(self.meter)
                self.stop = Stop.FINISHED
        except OutOfTime:
            self.stop = Stop.TIMEOUT
        except Cancelled:
            self.stop = Stop.CANCELLED
        except BaseException as error:  # noqa: BLE001 - `race` raises it in the caller's thread
            self.error = error
        finally:
            self.seconds = time.monotonic() - began
            ended.put(self)


class Race(Generic[T]):
    """Racers may be entered while it runs. Leaving the `with` block ends all that remain."""

    def __init__(self, width: int) -> None:
        self._track = Track(width)
        self._waiting: deque[tuple[float, Racer[T]]] = deque()
        self._threads: dict[Racer[T], threading.Thread] = {}
        self._ended: queue.SimpleQueue[Racer[T]] = queue.SimpleQueue()

    def __enter__(self) -> Race[T]:
        return self

    def __exit__(self, *_: object) -> None:
        for racer in self._threads:
            racer.budget.cancelled = True
        for thread in self._threads.values():
            while thread.is_alive():
                with suppress(KeyboardInterrupt):  # a second Ctrl-C must not leave provers behind
                    thread.join()

    @property
    def running(self) -> list[Racer[T]]:
        return list(self._threads)

    @property
    def is_busy(self) -> bool:
        return any(not r.budget.cancelled for r in [*self._threads, *(r for _, r in self._waiting)])

    def enter(self, racer: Racer[T]) -> None:
        entries = [*self._waiting, (time.monotonic() + racer.delay, racer)]
        self._waiting = deque(sorted(entries, key=lambda entry: entry[0]))

    def next_to_end(self, tick: Callable[[], None]) -> Racer[T] | None:
        """None when no racer is left. `tick` is called a few times a second meanwhile."""
        while self._waiting or self._threads:
            while self._waiting and (not self._threads or self._waiting[0][0] <= time.monotonic()):
                self._start(self._waiting.popleft()[1])
            if not self._threads:
                continue
            due = self._waiting[0][0] - time.monotonic() if self._waiting else math.inf
            try:
                racer = self._ended.get(timeout=max(0.0, min(due, 0.1)))
            except queue.Empty:
                tick()
                continue
            self._threads.pop(racer).join()
            if racer.error is not None:
                raise racer.error
            return racer
        return None

    def _start(self, racer: Racer[T]) -> None:
        if racer.budget.cancelled:
            return
        turn = racer.line_up(self._track)
        self._threads[racer] = threading.Thread(target=racer.run, args=(turn, self._ended))
        self._threads[racer].start()
