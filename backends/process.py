"""The one place that starts, limits and ends processes. It knows no prover by name."""

from __future__ import annotations

import codecs
import os
import select
import signal
import subprocess
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import ClassVar

from hpilot.backends import family
from hpilot.backends.prover import Stop
from hpilot.logic.budget import checkpoint

MAX_OUTPUT = 64 * 2**20
_KEPT_ERRORS = 2000
_POLL_SECONDS = 0.01
_MEASURE_SECONDS = 0.05
_CHUNK = 2**16


class Ended(Exception):
    """The process has no more to say."""

    def __init__(self, stop: Stop, detail: str) -> None:
        super().__init__(detail)
        self.stop = stop


class Process:
    """A child in a session of its own. Waiting for it obeys the current budget.

    Input is written and both outputs are drained in one loop, so no full pipe blocks either side.
    """

    _live: ClassVar[set[Process]] = set()
    _disowned: ClassVar[set[Process]] = set()  # kept, lest they close reused descriptors

    @classmethod
    def disown_all(cls) -> None:
        """After a fork: they are the parent's."""
        Process._disowned |= Process._live
        Process._live = set()

    @classmethod
    def end_all(cls) -> None:
        for process in list(cls._live):
            process.end()

    def __init__(self, command: Sequence[str]) -> None:
        self.peak_mb = 0.0
        self.cpu_seconds = 0.0
        self.memory_mb: float | None = None
        self._unsent: deque[memoryview] = deque()
        self._closing = False
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._lines: deque[str] = deque()
        self._partial: list[str] = []
        self._received = 0
        self._errors = b""
        self._measured = time.monotonic()
        mark = family.new_mark()
        try:
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                bufsize=0,
                env={**os.environ, "TERM": "dumb", mark: "1"},
                start_new_session=True,
                preexec_fn=family.die_with_parent(),  # noqa: PLW1509 - one C call, no locks
            )
        except OSError as error:
            raise Ended(Stop.CRASHED, f"could not be started: {error.strerror}") from None
        self._family = family.Family(self._child.pid, mark)
        assert self._child.stdin and self._child.stdout and self._child.stderr
        self._input, self._output = self._child.stdin, self._child.stdout
        self._open = {self._output.fileno(), self._child.stderr.fileno()}
        os.set_blocking(self._input.fileno(), False)
        self._live.add(self)

    @property
    def is_live(self) -> bool:
        return self in self._live

    def note_peak(self) -> float:
        self.peak_mb = max(self.peak_mb, self._family.high_water_mb())
        return self.peak_mb

    def send(self, text: str) -> None:
        self._unsent.append(memoryview(text.encode("utf-8", "replace")))
        self._received = 0

    def close_input(self) -> None:
        """Once all that was sent is written."""
        self._closing = True

    def receive(self) -> str:
        """The next piece of output. Raises Ended, or what the budget raises."""
        while self._output.fileno() in self._open:
            checkpoint()
            if time.monotonic() - self._measured > _MEASURE_SECONDS:
                self._measure()
            text = self._exchange(_POLL_SECONDS)
            if text:
                return text
            if text is None and self._exit_status() is not None and self._is_quiet():
                break  # it is gone, though a grandchild may still hold the pipe
        raise self._ending()

    def read_line(self) -> str:
        while not self._lines:
            try:
                text = self.receive()
            except Ended:
                if not any(self._partial):
                    raise
                text = "\n"
            *whole, rest = text.split("\n")
            if whole:
                whole[0] = "".join(self._partial) + whole[0]
                self._partial.clear()
                self._lines.extend(whole)
            self._partial.append(rest)
        return self._lines.popleft().rstrip("\r")

    def end(self) -> None:
        """Provers have nothing to save, so there is no SIGTERM for them to ignore."""
        if not self.is_live:
            return
        try:
            self.note_peak()
        finally:
            self._family.kill()
            _, status, usage = os.wait4(self._child.pid, 0)
            self._child.returncode = status
            self._live.discard(self)
            for pipe in (self._input, self._output, self._child.stderr):
                if pipe is not None:
                    pipe.close()
        self.cpu_seconds = usage.ru_utime + usage.ru_stime
        self.peak_mb = self.peak_mb or family.megabytes(usage.ru_maxrss)

    def _is_quiet(self) -> bool:
        poll = select.poll()
        poll.register(self._output, select.POLLIN)
        return not poll.poll(0)

    def _exchange(self, seconds: float) -> str | None:
        """Write and read what the pipes allow. None if the output had nothing."""
        poll = select.poll()
        for descriptor in self._open:
            poll.register(descriptor, select.POLLIN)
        if self._unsent and not self._input.closed:
            poll.register(self._input, select.POLLOUT)
        elif self._closing:
            self._input.close()
        text = None
        for descriptor, _ in poll.poll(seconds * 1000):
            if descriptor not in self._open:
                self._write()
            elif not (data := os.read(descriptor, _CHUNK)):
                self._open.remove(descriptor)
            elif descriptor == self._output.fileno():
                self._received += len(data)
                text = self._decoder.decode(data)
            else:
                self._errors = (self._errors + data)[-_KEPT_ERRORS:]
        if self._received > MAX_OUTPUT:
            raise Ended(Stop.CRASHED, f"wrote more than {MAX_OUTPUT // 2**20} MB")
        return text

    def _write(self) -> None:
        try:
            written = os.write(self._input.fileno(), self._unsent[0][:_CHUNK])
        except BlockingIOError:
            return
        except BrokenPipeError:
            self._input.close()
            return
        self._unsent[0] = self._unsent[0][written:]
        if not self._unsent[0]:
            self._unsent.popleft()

    def _measure(self) -> None:
        used = self._family.memory_mb(with_strays=self.memory_mb is not None)
        self._measured = time.monotonic()
        self.peak_mb = max(self.peak_mb, used)
        if self.memory_mb is not None and used > self.memory_mb:
            raise Ended(Stop.MEMORY, f"went past {self.memory_mb:g} MB")

    def _exit_status(self) -> int | None:
        """Leaves the child unreaped, so that its process group cannot be reused before `end`."""
        if not hasattr(os, "waitid"):
            return None
        state = os.waitid(os.P_PID, self._child.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        if state is None:
            return None
        return state.si_status if state.si_code == os.CLD_EXITED else -state.si_status

    def _ending(self) -> Ended:
        patience = time.monotonic() + 0.1
        while (status := self._exit_status()) is None and time.monotonic() < patience:
            time.sleep(0.001)
        with suppress(Ended):
            self._exchange(0)
        how = "closed its output" if status is None else f"exited with status {status}"
        if status is not None and status < 0:
            how = f"was killed ({signal.strsignal(-status)})"
        last_words = self._errors.decode("utf-8", "replace").strip().rpartition("\n")[2][-300:]
        return Ended(Stop.CRASHED, f"{how}: {last_words}" if last_words else how)


os.register_at_fork(after_in_child=Process.disown_all)
