"""One item of a batch, as a local worker or one of a cluster runs it."""

from __future__ import annotations

import io
import json
import sys
import time
from typing import Any, NamedTuple

from hpilot.cli.arguments import Arguments
from hpilot.cli.console import Console
from hpilot.cli.one_input import process, report_failure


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
        status = process(name, data, arguments, console)
    seconds = time.monotonic() - started
    return Finished(name, out.getvalue(), err.getvalue(), status, console.verdicts, seconds)


def serve() -> None:
    """A line of JSON for each line of JSON. One start-up serves the whole batch."""
    for line in sys.stdin:
        name, settings = json.loads(line)
        print(json.dumps(run_item(name, None, settings)), flush=True)


if __name__ == "__main__":
    serve()
