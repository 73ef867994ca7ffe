"""Which instances and lemmas, and so which statements of the input, a refutation needs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from hpilot.backends.prover import Task, Verdict
from hpilot.backends.runner import Meter
from hpilot.ground.checker import smt_provers
from hpilot.logic.budget import OutOfTime, checkpoint, within
from hpilot.logic.problem import Origin, origins_of
from hpilot.reduce.instances import Instance
from hpilot.reduce.lemma import Check, Lemma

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


def trimmed_proof(
    last: Sequence[Instance], lemmas: Sequence[Lemma], meter: Meter, seconds: float = _CORE_SECONDS
) -> tuple[Sequence[Instance], list[Lemma]]:
    """The last check, and the lemmas that it rests on. Time allowing, each check keeps only the
    instances that it needs."""
    budget, by_statement = within(seconds), {lemma.statement: lemma for lemma in lemmas}

    def trimmed(check: Check) -> Check:
        with suppress(OutOfTime), budget.active():
            checkpoint()
            return check._replace(given=_core(check.given, meter) or check.given)
        return check

    needed: dict[Origin, Lemma] = {}
    last = trimmed(Check("", last)).given
    pending = [last]
    while pending:
        for origin in origins_of(instance.clause for instance in pending.pop()):
            if origin in by_statement and origin not in needed:
                checks = list(map(trimmed, by_statement[origin].checks))
                needed[origin] = by_statement[origin]._replace(checks=checks)
                pending += [check.given for check in checks]
    return last, [needed[statement] for statement in by_statement if statement in needed]


def _core(given: Sequence[Instance], meter: Meter) -> list[Instance] | None:
    task = Task([instance.formula for instance in given], core=True)
    for prover in [p for p in smt_provers(task.features) if p.quantifiers][:1]:
        answer = meter.ask(prover, task)
        if answer.verdict == Verdict.UNSAT and answer.core:
            return [given[number] for number in answer.core]
    return None
