"""`--provers`: what is installed."""

from __future__ import annotations

from hpilot.backends.process import Ended
from hpilot.backends.prover import Prover
from hpilot.backends.registry import NAMES, prover_named
from hpilot.backends.runner import Meter
from hpilot.logic.budget import OutOfTime, within
from hpilot.logic.errors import clipped

_SECONDS = 5


def version_of(prover: Prover) -> str | None:
    """None if it is not installed."""
    command = prover.command()
    if command is None:
        return None
    try:
        with within(_SECONDS).active(), Meter().running(command) as process:
            return clipped(prover.version(process), 60) or "unknown"
    except (Ended, OutOfTime):
        return "does not answer"


def listing(as_json: bool) -> str:
    rows = []
    for prover in map(prover_named, NAMES):
        command = prover.command()
        where = prover.install if command is None else command[0]
        rows.append({"prover": prover.name, "version": version_of(prover), "where": where})
    if as_json:
        import json

        return "\n".join(map(json.dumps, rows))
    from tabulate import tabulate

    return tabulate(rows, "keys", missingval="not found", disable_numparse=True)
