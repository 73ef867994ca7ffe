"""The entry point of `hpilot-z3`."""

from __future__ import annotations

import codecs
import os
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import NoReturn

from hpilot.cli.collector import collect_rarely
from hpilot.logic.errors import HpilotError
from hpilot.z3_command.commands import Splitter
from hpilot.z3_command.front import Front
from hpilot.z3_command.invocation import Invocation, find_z3, read_command_line
from hpilot.z3_command.output import Output
from hpilot.z3_command.z3_process import Exited


class _OutOfTime(BaseException):
    """The limit of `-T:` was reached."""


def main(words: Sequence[str]) -> int:
    try:
        z3, invocation = find_z3(), read_command_line(words)
        if invocation is None:
            os.execv(z3, [z3, *words])
        return _serve(z3, invocation, Output())
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except (HpilotError, OSError) as error:
        print(f"hpilot-z3: error: {error}", file=sys.stderr)
        return error.exit_status if isinstance(error, HpilotError) else 3
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except SystemExit as request:
        return int(request.code or 0)


def _serve(z3: str, invocation: Invocation, output: Output) -> int:
    splitter = Splitter()
    try:
        with closing(Front(z3, invocation, output)) as front:
            _handle_signals(front, invocation.deadline)
            for text in _pieces(invocation.file):
                front.take(splitter.feed(text))
            ending = front.finish(splitter.unfinished())
    except Exited as early:
        ending = early
    except _OutOfTime:
        ending = Exited("timeout\n", 0)
        output.had_error = False
    signal.alarm(0)
    output.say(ending.last_words)
    if ending.status < 0:
        output.say(f'(error "Z3 was killed: {signal.strsignal(-ending.status)}")\n')
        return 128 - ending.status
    return ending.status or int(output.had_error)


def _pieces(file: str | None) -> Iterator[str]:
    """The input, as it arrives. Bytes that are not UTF-8 reach Z3 unchanged."""
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    with open(0 if file is None else file, "rb", buffering=0, closefd=file is not None) as stream:
        while data := stream.read(2**20):
            yield decoder.decode(data)
    yield decoder.decode(b"", final=True)


def _handle_signals(front: Front, deadline: float) -> None:
    """Each ends the run by an exception, whose unwinding ends the provers."""
    this_process = os.getpid()

    def handle(number: int, _frame: object) -> None:
        if number == signal.SIGALRM and os.getpid() == this_process:
            raise _OutOfTime
        if number != signal.SIGINT or os.getpid() != this_process or not front.interrupt():
            raise SystemExit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handle)
    signal.signal(signal.SIGALRM, handle)
    if (seconds := deadline - time.monotonic()) < 2**31:
        signal.setitimer(signal.ITIMER_REAL, max(seconds, 0.001))


def console_main() -> NoReturn:
    collect_rarely()
    status = main(sys.argv[1:])
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(status)  # freeing millions of terms one by one would only delay the caller
