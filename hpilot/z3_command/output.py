"""Where the replies go."""

from __future__ import annotations

import sys
from typing import BinaryIO

from hpilot.z3_command.z3_process import encode


class Output:
    def __init__(self) -> None:
        self.had_error = False  # Z3 then exits with 1
        self._standard = {"stdout": sys.stdout.buffer, "stderr": sys.stderr.buffer}
        self._stream: BinaryIO = sys.stdout.buffer

    def say(self, reply: str) -> None:
        self.had_error |= reply.startswith('(error "')
        if reply:
            self._stream.write(encode(reply))
            self._stream.flush()

    def redirect(self, channel: str) -> None:
        """To `stdout`, `stderr` or the end of a file."""
        stream = self._standard.get(channel) or open(channel, "ab")  # noqa: SIM115 - kept open
        if self._stream not in self._standard.values():
            self._stream.close()
        self._stream = stream
