"""Where the command's text goes, and the live line on a terminal."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

from hpilot.logic.errors import printable

_STATUS_AFTER = 1.0


class OutputLost(BrokenPipeError):
    """Standard output takes no more. The run ends as at a closed pipe, but says why."""


class Console:
    """With a `prefix`, as in a batch, each verdict is a line `FILE: verdict`."""

    def __init__(self, out: TextIO, err: TextIO, prefix: str = "") -> None:
        self._out = out
        self._err = err
        self._prefix = printable(prefix)
        self.in_batch = bool(prefix)
        self._live = False
        self.verdicts: list[str] = []

    @classmethod
    def standard(cls) -> Console:
        return cls(sys.stdout, sys.stderr)

    def out(self, text: str, end: str = "\n") -> None:
        try:
            self._write(self._out, text + end)
        except BrokenPipeError:
            raise
        except OSError as error:
            why = (error.strerror or str(error)).lower()
            raise OutputLost(f"cannot write to standard output: {why}") from None

    def err(self, text: str, end: str = "\n") -> None:
        with suppress(OSError):  # a lost warning must not cost the verdict
            self._write(self._err, text + end)

    def verdict(self, verdict: str) -> None:
        self.out(self._prefix + verdict)

    def live(self, text: str) -> None:
        """A line that the next output replaces. Only a terminal gets it."""
        if self._err.isatty():
            width = os.get_terminal_size(self._err.fileno()).columns or 80
            self._err.write(f"\r{printable(text)[: width - 1]}\x1b[K")
            self._err.flush()
            self._live = True

    def clear(self) -> None:
        if self._live:
            self._live = False
            self._err.write("\r\x1b[K")
            self._err.flush()

    def progress(self, done: int, total: int, remark: str = "") -> None:
        filled = 24 * done // max(1, total)
        self.live(f"[{'#' * filled}{'.' * (24 - filled)}] {done}/{total} {remark}")

    def race_status(self, started: float, running: Sequence[str]) -> None:
        if (elapsed := time.monotonic() - started) > _STATUS_AFTER:
            self.live(f"{elapsed:.1f} s: {', '.join(running)}")

    def _write(self, stream: TextIO, text: str) -> None:
        self.clear()
        stream.write(text)
        stream.flush()
