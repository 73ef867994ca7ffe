"""A script on a warm Z3, which keeps its work on the levels that the last check shared."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from hpilot.backends import warm
from hpilot.backends.process import Ended
from hpilot.backends.prover import Answer, Stop, Verdict
from hpilot.backends.runner import Meter
from hpilot.backends.smt.dialogue import END_OF_REQUEST, read_reply, read_verdict, with_labels

_USE = "scripts"


def check_levels(command: list[str], levels: Sequence[str], meter: Meter, core: bool) -> Answer:
    """`levels` has the commands before the first `push`, and then those after each."""
    try:
        with meter.counting(_holding(command, levels, "\n(check-sat)\n")) as process:
            answer = read_verdict(process)
            if answer.stop != Stop.FINISHED:
                process.end()
            elif core and answer.verdict == Verdict.UNSAT:
                process.send(f"(get-unsat-core)\n{END_OF_REQUEST}")
                return with_labels(answer, read_reply(process))
            return answer
    except Ended as ending:
        return Answer(Verdict.UNKNOWN, ending.stop, str(ending))


def read_ahead(command: list[str], start_of_script: str) -> None:
    """Z3 starts up and reads while we do."""
    with suppress(Ended), _holding(command, [start_of_script]):
        pass


@contextmanager
def _holding(
    command: list[str], levels: Sequence[str], request: str = ""
) -> Iterator[warm.WarmProcess]:
    while True:
        with warm.borrowed(command, _USE) as process:
            if process.levels and not levels[0].startswith(process.levels[0]):
                process.end()  # a `reset` would keep the options of the last script
                continue
            process.post(_changes(process.levels, levels) + request)
            process.levels = list(levels)
            yield process
            return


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
