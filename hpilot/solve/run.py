"""One run from a problem to a result."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from contextlib import suppress

from hpilot.backends.prover import Stop, Verdict
from hpilot.backends.runner import Meter
from hpilot.logic.budget import OutOfTime, TooLarge, within
from hpilot.logic.errors import Diagnostic, InputError, InternalError, ProverError
from hpilot.logic.problem import Clause, Problem, origins_of
from hpilot.logic.structure import Structure, Undetermined
from hpilot.reduce.instances import Instance
from hpilot.solve.attempts import Attempts
from hpilot.solve.judge import Outcome
from hpilot.solve.options import Options
from hpilot.solve.result import Result
from hpilot.solve.search import Entry, Search, Status


def run(
    problem: Problem,
    options: Options,
    status: Status | None = None,
    before: Callable[[Attempts], None] | None = None,
) -> Result:
    """`options.timeout` runs from now. `before` may look at the reduction before any prover."""
    started = time.monotonic()
    result = Result(problem.name)
    result.warnings = [warning.headline for warning in problem.warnings]
    attempts = Attempts(problem, options)
    with within(options.timeout).active():
        search = Search(attempts, status)
        if before is not None:
            with suppress(OutOfTime, TooLarge):  # the racers meet the same, and report it
                before(attempts)
        winner = search.run()
        entries = [entry for entry in search.entries if entry.prover or entry is search.entries[0]]
        result.racers = [entry.report() for entry in entries] + search.left_out
        shown = winner or next((e for e in entries if e.outcome and e.outcome.reduction), None)
        result.seconds = attempts.phases | {"prover": shown.meter.seconds if shown else 0.0}
        if winner is None:
            _explain_unknown(result, attempts, entries)
        else:
            _record_verdict(result, attempts, winner)
    if shown is not None and shown.outcome is not None:
        _record_outcome(result, problem, shown.outcome, options.wants_model)
    result.seconds["total"] = time.monotonic() - started
    return result


def timed_out(file: str, seconds: float | None) -> Result:
    result = Result(file)
    result.reason, result.detail = "timeout", f"the limit of {seconds or 0:g} s was reached"
    result.seconds["total"] = seconds or 0.0
    return result


def _record_outcome(result: Result, problem: Problem, outcome: Outcome, wants_model: bool) -> None:
    result.instances, result.clauses = outcome.ground.instances, outcome.ground.clauses
    fragments = outcome.reduction.fragments if outcome.reduction else []
    result.fragments = list(dict.fromkeys(fragment.describe() for fragment in fragments))
    if outcome.structure is not None and (wants_model or result.verdict == Verdict.UNKNOWN):
        from hpilot.models.model import Model

        model = Model(problem, outcome.structure)
        result.model, result.candidate = (
            (model, None) if result.verdict == Verdict.SAT else (None, model)
        )


def _record_verdict(result: Result, attempts: Attempts, winner: Entry) -> None:
    outcome, problem, options = winner.outcome, attempts.problem, attempts.options
    assert outcome is not None
    result.verdict, result.justification = outcome.verdict, outcome.justification
    result.prover = winner.prover
    if outcome.verdict == Verdict.UNSAT:
        if options.core and not problem.foreign:
            _record_core(result, problem, outcome, Meter(options.memory))
        return
    if options.wants_model and outcome.structure is None and not problem.foreign:
        why = outcome.ground.answer.detail or "gave no model that could be read"
        result.warnings.append(
            f"{problem.name}: warning: there is no model to show: {winner.prover} {why}"
        )
    if options.check:
        _check(result, attempts, outcome.structure)


def _record_core(result: Result, problem: Problem, outcome: Outcome, meter: Meter) -> None:
    from hpilot.solve.cores import needed_by_steps, needed_instances

    if outcome.steps:
        needed = needed_by_steps([step.given for step in outcome.steps], meter)
    else:
        whole = [Instance(a.formula, Clause([a.formula], [a.origin])) for a in problem.assertions]
        needed = result._refutation = needed_instances(outcome.ground.given or whole, meter)
    result.core = sorted(origins_of(instance.clause for instance in needed), key=lambda o: o.line)


def _check(result: Result, attempts: Attempts, structure: Structure | None) -> None:
    problem, started = attempts.problem, time.monotonic()
    if structure is None or not structure.total:
        result.warnings.append(f"{problem.name}: warning: there is no total model to check")
        return
    try:
        with within(attempts.extra_seconds).active():
            wrong = attempts.checker.first_false(problem, structure)
    except (OutOfTime, Undetermined) as error:
        result.verdict, result.justification = Verdict.UNKNOWN, None
        result.reason = "timeout" if isinstance(error, OutOfTime) else "prover-unknown"
        result.detail = (
            "a model was found, but no prover confirmed it; without `--check` this is sat"
        )
        return
    if wrong is not None:
        raise InternalError(f"the model breaks line {wrong.line}; please report this with the file")
    result.checked = True
    result.seconds["check"] = time.monotonic() - started


def _explain_unknown(result: Result, attempts: Attempts, entries: list[Entry]) -> None:
    from hpilot.solve.explain import what_became_of, why_not_local

    for entry in entries:
        outcome = entry.outcome
        if outcome and entry.problem == "reduced" and outcome.ground.answer.verdict == Verdict.SAT:
            result.reason, result.detail = "not-local", why_not_local(outcome, entry.prover)
            return
    stops = {racer.stop for racer in result.racers} - {Stop.LEFT_OUT, Stop.CANCELLED}
    result.detail = what_became_of(result.racers)
    if stops == {Stop.CRASHED}:
        raise _rejection(attempts.problem, result) or ProverError(result.detail)
    limits = [str(stop) for stop in (Stop.TIMEOUT, Stop.MEMORY) if stop in stops]
    result.reason = limits[0] if limits else "prover-unknown"


def _rejection(problem: Problem, result: Result) -> InputError | None:
    """Only the provers read a foreign theory, so a fault that they find there is the input's."""
    place = re.search(r'\(error "line (\d+) column (\d+): (.*?)(?:"\)|;|$)', result.detail or "")
    if not problem.foreign or problem.script is None or place is None:
        return None
    line = int(place[1])
    text = "".join(problem.script().split("\n")[line - 1 : line])
    column = min(int(place[2]) + 1, max(1, len(text)))
    hint = "this is the prover's own message"
    return InputError([Diagnostic(place[3], problem.name, line, column, 1, text, hint)])
