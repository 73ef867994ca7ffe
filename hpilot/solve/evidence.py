"""What follows a verdict: the core of a refutation, and the check of a model."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from hpilot.backends.fork import isolated
from hpilot.backends.prover import Verdict
from hpilot.logic import sexpr
from hpilot.logic.budget import OutOfTime, within
from hpilot.logic.errors import InternalError
from hpilot.logic.problem import Clause, Origin, Problem, origins_of
from hpilot.logic.structure import Undetermined
from hpilot.reduce.instances import Instance
from hpilot.reduce.lemma import Lemma
from hpilot.solve.outcome import Outcome
from hpilot.solve.result import Result
from hpilot.solve.workspace import Workspace

T = TypeVar("T")


def add_evidence(result: Result, workspace: Workspace, outcome: Outcome) -> None:
    options = workspace.options
    if outcome.verdict == Verdict.UNSAT:
        if options.core:
            _add_core(result, workspace, outcome)
        return
    if options.wants_model and outcome.structure is None:
        why = (outcome.answer and outcome.answer.detail) or "gave no model that could be read"
        result.warn(f"there is no model to show: {result.prover} {why}")
    if options.check:
        _check(result, workspace)


def _within_limits(work: Callable[[], T], workspace: Workspace) -> T:
    return isolated(work, workspace.known, workspace.options.memory)


def _add_core(result: Result, workspace: Workspace, outcome: Outcome) -> None:
    if outcome.answer is not None and outcome.answer.labels is not None:
        origins = dict.fromkeys(assertion.origin for assertion in workspace.problem.assertions)
        named = set(map(sexpr.unquoted, outcome.answer.labels))
        result.core = [o for o in origins if o.label is None or sexpr.unquoted(o.label) in named]
        return
    from hpilot.ground.cores import needed_instances, trimmed_proof

    problem, meter, lemmas = workspace.problem, workspace.meter, outcome.lemmas
    last: Sequence[Instance] = [instance for part in outcome.refutation for instance in part] or [
        Instance(a.formula, Clause([a.formula], [a.origin])) for a in problem.assertions
    ]

    def trimmed() -> tuple[Sequence[Instance], Sequence[Lemma]]:
        needed = needed_instances(last, meter, workspace.options.hurried)
        return trimmed_proof(needed, lemmas, meter) if lemmas else (needed, ())

    with suppress(OutOfTime):  # the whole is a core too
        last, lemmas = _within_limits(trimmed, workspace)
    result._refutation, result._proofs = last, lemmas
    result.lemmas = list(map(str, lemmas))
    parts = [last, *(check.given for lemma in lemmas for check in lemma.checks)]
    used = origins_of(instance.clause for part in parts for instance in part)
    no_statements = {lemma.statement for lemma in outcome.lemmas} | _origins_of_writes(problem)
    result.core = sorted((o for o in used if o not in no_statements), key=lambda o: o.line)


def _origins_of_writes(problem: Problem) -> set[Origin]:
    """The reader defines each write after the statements. That definition's origin is a term."""
    definitions = {
        formula.args[0].args[0].data: place
        for place, formula in enumerate(problem.formulas)
        if formula.op == "forall" and formula.args[0].op == "="
    }
    places = {definitions[write] for write in problem.writes if write in definitions}
    origins = [assertion.origin for assertion in problem.assertions]
    return set(origins) - {origin for place, origin in enumerate(origins) if place not in places}


def _check(result: Result, workspace: Workspace) -> None:
    from hpilot.models.printed import as_printed

    started, model = time.monotonic(), result.model
    if model is None or not model.total:
        result.warn("there is no total model to check")
        return

    def checked() -> tuple[str, Origin | None]:
        return model.smtlib, workspace.checker.first_false(workspace.problem, as_printed(model))

    try:
        with within(workspace.options.extra_seconds).active():
            model.smtlib, wrong = _within_limits(checked, workspace)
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
