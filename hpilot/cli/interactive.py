"""Standard input. SMT-LIB is answered command by command, so that a client can wait for each."""

from __future__ import annotations

import codecs
import itertools
import os
import re
import select
import time
from collections.abc import Iterator

from hpilot.cli.job import Job
from hpilot.cli.session import Session
from hpilot.logic import sexpr
from hpilot.logic.budget import OutOfTime
from hpilot.logic.errors import InputError
from hpilot.syntax.smtlib.script import Script, final_check, malformed
from hpilot.syntax.source import MAX_BYTES, MAX_NESTING, STANDARD_INPUT, Fault, Source, decode

_FIRST_WORD = re.compile(r"\(\s*([a-z-]+)")
_LOOKAHEAD = 2000  # characters


def chunks() -> Iterator[bytes]:
    """Each holds all that has arrived so far."""
    data = bytearray()
    while piece := os.read(0, 2**20):
        data += piece
        if len(data) > MAX_BYTES or not select.select([0], [], [], 0)[0]:
            yield bytes(data)
            data.clear()
    if data:
        yield bytes(data)


def read_start(stream: Iterator[bytes]) -> tuple[bytes, bool]:
    """Enough to tell the language, and whether it is a dialogue. `.loc` is read to its end."""
    data = b""
    for chunk in stream:
        data += chunk
        if len(data) > MAX_BYTES:
            break
        if (
            b"\0" not in data[:400]
            and Source(decode(data[: 2**20]), STANDARD_INPUT).starts_with_command
        ):
            return data, True
    return data, False


class Dialogue:
    """`--timeout` holds for each command. A faulty one is refused, and the rest go on."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._script = Script()
        self._session = Session(job)
        self._source = Source("", STANDARD_INPUT)
        self._done = 0  # how much of the source has been answered
        self._checked = False
        self.faults: list[str] = []

    def run(self, first: bytes, stream: Iterator[bytes]) -> None:
        decoder = codecs.getincrementaldecoder("utf-8-sig")("replace")
        after_return = False
        for chunk in itertools.chain([first], stream):
            text = decoder.decode(chunk)
            if self._take(text.removeprefix("\n") if after_return else text, last=False):
                break
            after_return = text.endswith("\r")
        else:
            self._take("", last=True)
        if (
            not (self._checked or self.faults)
            and self._script.has_assertions
            and not self._session.prints_success
        ):
            self._session.execute(final_check(self._script, self._source))

    def _take(self, text: str, last: bool) -> bool:
        """Answer the commands that are complete now. True after `exit`."""
        old = self._source
        line_start = old.text.rfind("\n", 0, self._done) + 1
        self._source = Source(old.text[line_start:] + text, STANDARD_INPUT, old.line_of(line_start))
        self._done -= line_start
        while True:
            try:
                for expression in sexpr.read_commands(self._source.text, self._done, MAX_NESTING):
                    self._done = expression.end
                    if self._answer(expression):
                        return True
                return False
            except sexpr.Malformed as error:
                if error.unfinished and not last:
                    return False
                self._refuse(malformed(error))
                if self._source.text[error.offset] != ")":
                    return True
                self._done = error.offset + 1

    def _answer(self, expression: sexpr.Expression) -> bool:
        self._job.started = time.monotonic()
        try:
            with self._job.limited():
                command = self._script.command(expression, self._source)
            self._checked |= command.name.startswith("check-sat")
            words = _FIRST_WORD.finditer(self._source.text, self._done, self._done + _LOOKAHEAD)
            self._session.execute(command, (word[1] for word in words))
        except Fault as fault:
            self._refuse(fault)
        except InputError as error:
            self._session.error(error.diagnostics[0])
            self.faults.append(str(error))
        except OutOfTime:
            raise InputError.of(
                "the time limit was reached while a command was read", STANDARD_INPUT
            ) from None
        else:
            return command.name == "exit"
        return False

    def _refuse(self, fault: Fault) -> None:
        diagnostic = self._source.diagnostic(fault)
        self._session.error(diagnostic)
        self.faults.append(str(diagnostic))
