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
_FEW_STATEMENTS = 8


def needed_instances(
    given: Sequence[Instance], meter: Meter, hurried: bool = False
) -> Sequence[Instance]:
    """An unsatisfiable subset. Time allowing, no statement can be dropped from it."""
    with suppress(OutOfTime), within(_CORE_SECONDS).active():
        given = _core(given, meter) or given
        if hurried and len(_origins(given)) > _FEW_STATEMENTS:
            return given
        with within(_SHRINK_SECONDS).active():
            for origin in _origins(given):
                if len(rest := _without(origin, given)) < len(given):
                    given = _core(rest, meter) or given
    return given


def trimmed_proof(
    last: Sequence[Instance], lemmas: Sequence[Lemma], meter: Meter, seconds: float = _CORE_SECONDS
) -> tuple[Sequence[Instance], list[Lemma]]:
    """The last check, and the lemmas that it rests on. Time allowing, each check keeps only the
    instances that it needs, and brings in no lemma that it can do without."""
    budget, by_statement = within(seconds), {lemma.statement: lemma for lemma in lemmas}
    needed: dict[Origin, Lemma] = {}

    def trimmed(given: Sequence[Instance]) -> Sequence[Instance]:
        with suppress(OutOfTime), budget.active():
            checkpoint()
            pool, given = given, _core(given, meter) or given
            # The first guesses come from the goal, and say most to a reader. So they go last.
            for origin in reversed(by_statement):
                if origin not in needed and origin in _origins(pool):
                    rest = _without(origin, pool)
                    found = _core(rest, meter) if origin in _origins(given) else given
                    pool, given = (rest, found) if found else (pool, given)
        return given

    pending = [last := trimmed(last)]
    while pending:
        for origin in _origins(pending.pop()):
            if origin in by_statement and origin not in needed:
                needed[origin] = lemma = by_statement[origin]
                checks = [Check(name, trimmed(given)) for name, given in lemma.checks]
                needed[origin] = lemma._replace(checks=checks)
                pending += [check.given for check in checks]
    return last, [needed[statement] for statement in by_statement if statement in needed]


def _origins(given: Sequence[Instance]) -> tuple[Origin, ...]:
    return origins_of(instance.clause for instance in given)


def _without(origin: Origin, given: Sequence[Instance]) -> list[Instance]:
    return [instance for instance in given if origin not in instance.clause.origins]


def _core(given: Sequence[Instance], meter: Meter) -> list[Instance] | None:
    task = Task([instance.formula for instance in given], core=True)
    for prover in [p for p in smt_provers(task.features) if p.quantifiers][:1]:
        answer = meter.ask(prover, task)
        if answer.verdict == Verdict.UNSAT and answer.core:
            return [given[number] for number in answer.core]
    return None
