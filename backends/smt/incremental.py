"""A script on a warm Z3, which keeps its work on the levels that the last check shared."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.backends import warm
from hpilot.backends.process import Ended
from hpilot.backends.prover import Answer, Stop, Verdict
from hpilot.backends.runner import Meter
from hpilot.backends.smt.dialogue import read_verdict

USE = "scripts"


def check_levels(command: list[str], levels: Sequence[str], meter: Meter) -> Answer:
    """`levels` has the commands before the first `push`, and then those after each."""
    try:
        while True:
            with meter.counting(warm.borrowed(command, USE)) as process:
                if process.levels and not levels[0].startswith(process.levels[0]):
                    process.end()  # a `reset` would keep the options of the last script
                    continue
                process.send(f"{_changes(process.levels, levels)}\n(check-sat)\n")
                process.levels = list(levels)
                answer = read_verdict(process)
                if answer.stop != Stop.FINISHED:
                    process.end()
                return answer
    except Ended as ending:
        return Answer(Verdict.UNKNOWN, ending.stop, str(ending))


def _changes(held: Sequence[str], levels: Sequence[str]) -> str:
    """The commands that turn the levels that Z3 holds into the new ones."""
    held, kept = held or [""], 0
    for old, new in zip(held, levels, strict=False):
        if not new.startswith(old):
            break
        kept += 1
        if new != old:
            break
    added = levels[kept - 1][len(held[kept - 1]) :]
    popped = f"(pop {len(held) - kept})\n" if len(held) > kept else ""
    return popped + "\n(push 1)\n".join([added, *levels[kept:]])
