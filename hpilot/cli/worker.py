"""One item of a batch, as a local worker or one of a cluster runs it."""

from __future__ import annotations

import io
import json
import os
import sys
import time
from typing import Any, NamedTuple

from hpilot.backends.process import Ended, Process
from hpilot.cli.arguments import Arguments
from hpilot.cli.console import Console
from hpilot.cli.job import Job
from hpilot.cli.one_input import process, report_failure
from hpilot.logic.errors import InputError, InternalError

_COMMAND = [sys.executable, "-P", "-m", "hpilot.cli.worker"]


class Finished(NamedTuple):
    """All that deciding a file printed."""

    name: str
    out: str
    err: str
    status: int
    verdicts: list[str]
    seconds: float


def run_item(name: str, data: bytes | Exception | None, settings: dict[str, Any]) -> Finished:
    """`data` is the content if it was read elsewhere, or the failure that is to be reported."""
    out, err, started = io.StringIO(), io.StringIO(), time.monotonic()
    console, arguments = Console(out, err, f"{name}: "), Arguments(**settings | {"files": [name]})
    if isinstance(data, Exception):
        status = report_failure(name, data, arguments, console)
    else:
        status = process(name, data, Job(arguments, console))
    seconds = time.monotonic() - started
    return Finished(name, out.getvalue(), err.getvalue(), status, console.verdicts, seconds)


class Worker:
    """A process that decides one item after another, and is replaced if it dies."""

    def __init__(self) -> None:
        self._process: Process | None = None

    def decide(self, name: str, data: bytes | None, settings: dict[str, Any]) -> Finished:
        """Raises only what the budget raises."""
        if data is None and os.path.isdir(name):
            error = InputError.of("this folder has no .loc or .smt2 file", name, "check the path")
            return run_item(name, error, settings)
        try:
            self._process = self._process or Process(_COMMAND)
            text = None if data is None else data.decode("latin-1")
            self._process.send(json.dumps([name, text, settings]) + "\n")
            return Finished(*json.loads(self._process.read_line()))
        except BaseException as failure:
            self.close()
            if isinstance(failure, Ended | ValueError | TypeError):
                return run_item(name, InternalError(f"its worker {failure}"), settings)
            raise

    def close(self) -> None:
        if self._process is not None:
            self._process.end()
            self._process = None


def serve() -> None:
    """A line of JSON for each line of JSON. One start-up serves the whole batch."""
    for line in sys.stdin:
        name, text, settings = json.loads(line)
        data = None if text is None else text.encode("latin-1")
        print(json.dumps(run_item(name, data, settings)), flush=True)


if __name__ == "__main__":
    serve()
