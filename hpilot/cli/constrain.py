"""`--constrain`: the verdict as always, and then a constraint on the parameters."""

from __future__ import annotations

import json
from collections.abc import Sequence

from hpilot.backends.prover import Verdict
from hpilot.cli.job import Job
from hpilot.cli.report import write_attachments
from hpilot.constraints.constraint import (
    Constraint,
    constraint_for,
    constraint_of,
    parameters_named,
)
from hpilot.constraints.wording import is_loc
from hpilot.logic.errors import printable
from hpilot.logic.problem import Problem


def decide_and_constrain(problem: Problem, job: Job) -> None:
    arguments, console = job.arguments, job.console
    parameters_named(arguments.constrain, problem.symbols, problem.name)
    job.warn(problem)
    with job.limited_to(job.remaining and job.remaining / 2):
        result = job.solve(problem)
    for warning in result.warnings[len(problem.warnings) :]:
        console.err(warning)
    if not arguments.json:
        job.report(result, as_smtlib=not (is_loc(problem) or arguments.readable))
    if result.verdict == Verdict.UNSAT:
        constraint = constraint_of([], problem)
    else:
        options = job.options._replace(timeout=job.remaining)
        constraint = constraint_for(problem, arguments.constrain, options)
    if arguments.json:
        console.verdicts.append(str(result.verdict))
        console.out(json.dumps(result.to_json() | {"constraint": constraint.to_json()}))
    else:
        console.out(described(constraint, problem, arguments.constrain, "the problem is unsat"))
    write_attachments(problem, result, arguments, console, job.printing)


def described(constraint: Constraint, problem: Problem, names: Sequence[str], aim: str) -> str:
    """Its statements under a comment, so that all of it can be pasted."""
    listed, reason = ", ".join(names), constraint.reason
    assumed = ", ".join(map(str, constraint.assumptions))
    given = f", given line{'s' * (', ' in assumed)} {assumed}" if assumed else ""
    if constraint.strength == "unknown":
        words = [f"no constraint on {listed} was found: {reason}"]
    elif constraint.smtlib == "(assert true)":
        words = [f"no constraint is needed: {aim} whatever the parameters are{given}"]
    elif not constraint.attainable and not reason:
        words = [f"no choice of parameters helps{given}"]
    elif not constraint.attainable:
        words = [f"no choice of {listed} was found that helps{given};", f"one may exist: {reason}"]
    elif reason:
        words = [f"a sufficient constraint under which {aim}{given};"]
        words.append(f"it may not be the weakest: {reason}")
    else:
        words = [f"the weakest constraint under which {aim}{given}:"]
    lines = [f"{'%' if is_loc(problem) else ';'} {line}" for line in words]
    if constraint.attainable and constraint.smtlib != "(assert true)":
        lines += constraint.text.splitlines()
    return "\n".join(map(printable, lines))
