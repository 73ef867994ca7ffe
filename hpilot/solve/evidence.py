"""What follows a verdict: the core of a refutation, and the check of a model."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from hpilot.backends.fork import isolated
from hpilot.backends.prover import Verdict
from hpilot.logic.budget import OutOfTime, within
from hpilot.logic.errors import InternalError
from hpilot.logic.problem import Clause, origins_of
from hpilot.logic.structure import Structure, Undetermined
from hpilot.reduce.instances import Instance
from hpilot.solve.outcome import Outcome
from hpilot.solve.result import Result
from hpilot.solve.workspace import Workspace

T = TypeVar("T")


def add_evidence(result: Result, workspace: Workspace, outcome: Outcome) -> None:
    options = workspace.options
    if outcome.verdict == Verdict.UNSAT:
        if options.core:
            _add_core(result, workspace, outcome.refutation)
        return
    if options.wants_model and outcome.structure is None:
        why = (outcome.answer and outcome.answer.detail) or "gave no model that could be read"
        result.warn(f"there is no model to show: {result.prover} {why}")
    if options.check:
        _check(result, workspace, outcome.structure)


def _within_limits(work: Callable[[], T], workspace: Workspace) -> T:
    return isolated(work, workspace.known, workspace.options.memory)


def _add_core(result: Result, workspace: Workspace, parts: Sequence[Sequence[Instance]]) -> None:
    from hpilot.ground.cores import needed_by_steps, needed_instances

    assertions, meter = workspace.problem.assertions, workspace.meter
    given = [instance for part in parts for instance in part] or [
        Instance(a.formula, Clause([a.formula], [a.origin])) for a in assertions
    ]

    def places_needed() -> list[int]:
        found = needed_by_steps(parts, meter) if parts[1:] else needed_instances(given, meter)
        addresses = set(map(id, found))
        return [place for place, instance in enumerate(given) if id(instance) in addresses]

    try:
        needed = [given[place] for place in _within_limits(places_needed, workspace)]
    except OutOfTime:
        needed = given  # the whole is a core too
    result._refutation = () if parts[1:] else needed
    result.core = sorted(origins_of(instance.clause for instance in needed), key=lambda o: o.line)


def _check(result: Result, workspace: Workspace, structure: Structure | None) -> None:
    started = time.monotonic()
    if structure is None or not structure.total:
        result.warn("there is no total model to check")
        return
    try:
        with within(workspace.options.extra_seconds).active():
            wrong = _within_limits(
                lambda: workspace.checker.first_false(workspace.problem, structure), workspace
            )
    except (OutOfTime, Undetermined) as error:
        result.verdict, result.justification = Verdict.UNKNOWN, None
        result.model, result.candidate = None, result.model
        result.reason = error.resource if isinstance(error, OutOfTime) else "prover-unknown"
        result.detail = (
            "a model was found, but no prover confirmed it; without `--check` this is sat"
        )
        return
    if wrong is not None:
        raise InternalError(f"the model breaks line {wrong.line}; please report this with the file")
    result.checked = True
    result.seconds["check"] = time.monotonic() - started
