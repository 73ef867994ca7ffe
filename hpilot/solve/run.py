"""One run from a problem to a result."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress

from hpilot.backends.prover import Stop, Verdict
from hpilot.backends.registry import NAMES, prover_named
from hpilot.backends.runner import command_of
from hpilot.logic.budget import OutOfTime, TooLarge, within
from hpilot.logic.errors import ProverError
from hpilot.logic.problem import Problem
from hpilot.preprocess.arrays import arrays_as_functions
from hpilot.solve.options import Options
from hpilot.solve.outcome import Outcome
from hpilot.solve.result import RacerReport, Result
from hpilot.solve.schedule import Entry, Schedule, Status
from hpilot.solve.strategies.finite import smallest_model
from hpilot.solve.strategies.reduced import is_small
from hpilot.solve.strategies.table import strategies_for
from hpilot.solve.threads import prepare_to_fork
from hpilot.solve.workspace import Workspace


def run(
    problem: Problem,
    options: Options,
    status: Status | None = None,
    before: Callable[[Workspace], None] | None = None,
) -> Result:
    """`options.timeout` runs from now. `before` may look at the reduction before any prover.

    `status` is told many times a second who is racing. It may raise an error to end the run,
    or OutOfTime to end it as the time limit would.
    """
    started = time.monotonic()
    prepare_to_fork()
    problem = arrays_as_functions(problem)
    result = Result(problem.name)
    result.warnings = [warning.headline for warning in problem.warnings]
    options, missing = _with_installed_provers(options)
    options = options._replace(thrifty=options.allows("z3") or options.allows("cvc5"))
    workspace = Workspace(problem, options)
    with within(options.timeout).active():
        if before is not None:
            with suppress(OutOfTime, TooLarge):  # the racers meet the same, and report it
                before(workspace)
        schedule = Schedule(strategies_for(problem, options), workspace)
        winner = schedule.run(status)
        entries = [entry for entry in schedule.entries if entry.took_part]
        result.racers = [entry.report() for entry in entries] + missing
        shown = winner or _explain_unknown(result, entries)
        phases = entries[0].progress.phases if entries else {}
        result.seconds = phases | {"prover": 0.0} | (shown.progress.phases if shown else {})
        if shown is not None and shown.outcome is not None:
            _record(result, workspace, shown, shown.outcome)
    result.seconds["total"] = time.monotonic() - started
    return result


def cut_short(file: str, options: Options, reason: OutOfTime) -> Result:
    """The result of a run that reached a limit before any racer started."""
    result = Result(file)
    result.reason, result.detail = reason.resource, options.limit_reached(reason)
    result.seconds["total"] = options.timeout or 0.0
    return result


def _with_installed_provers(options: Options) -> tuple[Options, list[RacerReport]]:
    """In the default mode none is named, and none is probed before it is needed."""
    provers = list(map(prover_named, options.provers or (NAMES if options.portfolio else ())))
    missing = [prover for prover in provers if prover.command() is None]
    if missing and (not options.portfolio or missing == provers):
        command_of(missing[0])
    reports = [
        RacerReport(p.name, "", "unknown", Stop.LEFT_OUT, detail=f"is not installed: {p.install}")
        for p in missing
    ]
    return options._replace(provers=tuple(p.name for p in provers if p not in missing)), reports


def _record(result: Result, workspace: Workspace, entry: Entry, outcome: Outcome) -> None:
    options = workspace.options
    result.instances, result.clauses = outcome.instances, outcome.clauses
    result.fragments = list(outcome.fragments)
    result.counterexample = outcome.counterexample
    model = None
    if outcome.structure is not None and outcome.verdict == Verdict.SAT and options.model:
        outcome = outcome._replace(structure=smallest_model(workspace, outcome.structure))
    if outcome.structure is not None:
        from hpilot.models.model import Model

        model = Model(workspace.problem, outcome.structure)
    if outcome.verdict == Verdict.UNKNOWN:
        # A guess at a verifier's prelude tells its user nothing.
        result.candidate = model if is_small(workspace.problem) or not options.brief else None
        return
    result.verdict, result.justification = outcome.verdict, outcome.justification
    result.prover, result.model = entry.progress.prover, model
    result.lemmas = list(map(str, outcome.lemmas))
    if options.core or options.wants_model:
        from hpilot.solve.evidence import add_evidence

        add_evidence(result, workspace, outcome)


def _explain_unknown(result: Result, entries: list[Entry]) -> Entry | None:
    """Returns the racer whose work the report shows."""
    from hpilot.solve.explain import what_became_of

    for entry in entries:
        if entry.outcome is not None and entry.outcome.counterexample is not None:
            result.reason, result.detail = "likely-sat", entry.outcome.counterexample.caveat
            return entry
    for entry in entries:
        if entry.error is not None:  # a fault of ours, which may have cost the verdict
            raise entry.error
    for entry in entries:
        if entry.outcome is not None and entry.outcome.not_local:
            result.reason, result.detail = "not-local", entry.outcome.not_local
            return entry
    stops = {racer.stop for racer in result.racers} - {Stop.LEFT_OUT, Stop.CANCELLED}
    result.detail = what_became_of(result.racers) or "no strategy suits this problem"
    if stops == {Stop.CRASHED}:
        raise ProverError(result.detail)
    limits = [str(stop) for stop in (Stop.TIMEOUT, Stop.MEMORY) if stop in stops]
    result.reason = limits[0] if limits else "prover-unknown"
    return next((entry for entry in entries if entry.outcome and entry.outcome.fragments), None)
