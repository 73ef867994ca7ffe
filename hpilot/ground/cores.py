"""Which instances, and so which statements of the input, a refutation needs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from hpilot.backends.prover import Task, Verdict
from hpilot.backends.runner import Meter
from hpilot.ground.checker import smt_provers
from hpilot.logic.budget import OutOfTime, within
from hpilot.reduce.instances import Instance

_CORE_SECONDS = 10.0
_SHRINK_SECONDS = 2.0


def needed_instances(given: Sequence[Instance], meter: Meter) -> Sequence[Instance]:
    """An unsatisfiable subset. Time allowing, no statement can be dropped from it."""
    with suppress(OutOfTime), within(_CORE_SECONDS).active():
        given = _core(given, meter) or given
        with within(_SHRINK_SECONDS).active():
            for origin in dict.fromkeys(o for instance in given for o in instance.clause.origins):
                without = [instance for instance in given if origin not in instance.clause.origins]
                if len(without) < len(given):
                    given = _core(without, meter) or given
    return given


def needed_by_steps(steps: Sequence[Sequence[Instance]], meter: Meter) -> Sequence[Instance]:
    """What each proof of a series needs. Time allowing, that is less than it was given."""
    needed = list(steps)
    with suppress(OutOfTime), within(_CORE_SECONDS).active():
        for number, given in enumerate(steps):
            needed[number] = _core(given, meter) or given
    return [instance for part in needed for instance in part]


def _core(given: Sequence[Instance], meter: Meter) -> list[Instance] | None:
    task = Task([instance.formula for instance in given], core=True)
    for prover in [p for p in smt_provers(task.features) if p.quantifiers][:1]:
        answer = meter.ask(prover, task)
        if answer.verdict == Verdict.UNSAT and answer.core:
            return [given[number] for number in answer.core]
    return None
