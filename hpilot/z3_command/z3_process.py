"""A real Z3 that is sent commands, and whose output is cut into one reply for each."""

from __future__ import annotations

import math
import os
import re
import select
import signal
import subprocess
import time
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress

from hpilot.backends.family import die_with_parent
from hpilot.z3_command.commands import Command

# Most commands have no reply, so each is followed by an `echo` of this mark.
_MARK = f"end-of-reply-{os.urandom(8).hex()}"
_END_OF_REPLY = re.compile(rf'"?{_MARK}"?\n'.encode())
_PLACE = re.compile(r'^(\(error "line )(\d+) column (\d+)', re.MULTILINE)
_REFUSAL = re.compile(r'^(?:\(error "|unsupported$)', re.MULTILINE)
_CHUNK = 2**16


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def is_refusal(reply: str) -> bool:
    return bool(reply and _REFUSAL.search(reply))


class Exited(Exception):
    """Z3 has ended, by request or not."""

    def __init__(self, last_words: str, status: int) -> None:
        super().__init__(last_words)
        self.last_words = last_words
        self.status = status


class Z3Process:
    """Its standard error is ours, unless it is `quiet`."""

    def __init__(self, command: Sequence[str], quiet: bool = False) -> None:
        self._child = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else None,
            bufsize=0,
            process_group=0,
            preexec_fn=die_with_parent(),  # noqa: PLW1509 - one C call, no locks
        )
        assert self._child.stdin and self._child.stdout
        self._input, self._output = self._child.stdin, self._child.stdout
        os.set_blocking(self._input.fileno(), False)
        self._unsent = bytearray(b"\n")
        self._received = bytearray()
        self._searched = 0
        self._line = 2
        self._waiting: deque[tuple[Command, int]] = deque()  # each with its line in Z3's input
        self._closing = False
        self._ended = False

    def send(self, commands: Iterable[Command]) -> None:
        for command in commands:
            self._waiting.append((command, self._line))
            text = f'{command.text}\n(echo "{_MARK}")\n'
            self._unsent += encode(text)
            self._line += text.count("\n")

    def has_reply(self, seconds: float = 0.0) -> bool:
        """Whether `reply` would return, or raise, at once. Waits so long for that."""
        deadline = time.monotonic() + seconds
        while not (self._ended or _END_OF_REPLY.search(self._received, self._searched)):
            self._searched = max(0, len(self._received) - 2 * len(_MARK))
            if not self._exchange(max(0.0, deadline - time.monotonic())):
                return False
        return True

    def reply(self) -> str:
        """The reply to the oldest command that is waiting for one. Raises Exited."""
        self.has_reply(math.inf)
        end = _END_OF_REPLY.search(self._received, self._searched)
        if end is None:
            raise self._ending()
        text = self._received[: end.start()].decode("utf-8", "surrogateescape")
        del self._received[: end.end()]
        self._searched = 0
        command, sent_at = self._waiting.popleft()
        return text and _at_clients_place(text, command, sent_at)

    def ask(self, *commands: Command) -> list[str]:
        self.send(commands)
        return [self.reply() for _ in commands]

    def finish(self, last: Iterable[Command]) -> Exited:
        """End the input after these commands, and wait for Z3's last words."""
        for command in last:
            self._waiting.append((command, self._line))
            self._unsent += encode(command.text + "\n")
        self._closing = True
        while not self._ended:
            self._exchange(math.inf)
        return self._ending()

    def signal(self, number: int) -> None:
        if self._child.returncode is None:
            with suppress(OSError):
                os.killpg(self._child.pid, number)

    def close(self) -> None:
        self.signal(signal.SIGKILL)
        self._child.wait()
        self._input.close()
        self._output.close()

    def _exchange(self, seconds: float) -> bool:
        """Write and read what the pipes allow. False if neither was ready in time."""
        if self._closing and not self._unsent:
            self._input.close()
        readable, writable, _ = select.select(
            [self._output],
            [self._input] if self._unsent else [],
            [],
            None if seconds == math.inf else seconds,
        )
        if writable:
            try:
                del self._unsent[: self._input.write(self._unsent[:_CHUNK]) or 0]
            except BrokenPipeError:
                self._unsent.clear()
        if readable:
            data = self._output.read(_CHUNK)
            self._received += data
            self._ended = not data
        return bool(readable or writable)

    def _ending(self) -> Exited:
        text = self._received.decode("utf-8", "surrogateescape")
        if self._waiting:
            text = _at_clients_place(text, *self._waiting[0])
        return Exited(text, self._child.wait())


def _at_clients_place(reply: str, command: Command, sent_at: int) -> str:
    """Z3 counts lines in what it was sent, marks included. The client counts in its own text."""

    def moved(place: re.Match[str]) -> str:
        down, column = int(place[2]) - sent_at, int(place[3])
        if down == 0:
            column += command.column + (command.line == 1)  # Z3 counts its first line from 1
        return f"{place[1]}{command.line + down} column {column}"

    return _PLACE.sub(moved, reply)
