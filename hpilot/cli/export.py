"""`-smt` and `-noProver`: write the problem for a prover, and run none."""

from __future__ import annotations

import json
import os

from hpilot.backends.prover import Task
from hpilot.backends.registry import SMT_NAMES, prover_named
from hpilot.cli.arguments import Arguments, options_of
from hpilot.cli.console import Console
from hpilot.cli.files import check_target, is_same_file, write_whole
from hpilot.cli.trace import Trace
from hpilot.logic.budget import TooLarge
from hpilot.logic.errors import InputError, printable
from hpilot.logic.problem import Problem
from hpilot.reduce.reduced import ReducedProblem, purifiable
from hpilot.solve.judge import needs_values
from hpilot.solve.workspace import Workspace, past_limit, unreduced_formulas

_SIGNATURE = "Written by H-PILoT."


def export(problem: Problem, arguments: Arguments, console: Console) -> None:
    name = arguments.provers[0] if arguments.provers else "z3"
    prover = prover_named("z3" if arguments.smt and name not in SMT_NAMES else name)
    target = arguments.output or _default_target(arguments.files[0], prover.suffix)
    check_target(target, *arguments.files)
    options = options_of(arguments)
    workspace, is_exact = Workspace(problem, options), True
    try:
        if arguments.prClauses:
            Trace(console, arguments).steps(workspace)
        formulas = unreduced_formulas(problem, options)
        if options.process:
            reduction = workspace.solver(prover.quantifiers).reduction
            purified = purifiable(reduction, not prover.functions) if options.separate else ()
            formulas = ReducedProblem(reduction, purified).formulas
            is_exact = not needs_values(reduction)
    except TooLarge as error:
        raise past_limit(problem, error) from None
    task = Task(formulas, forced=options.forced_features)
    is_exact &= prover.name in SMT_NAMES or not task.features.arithmetic
    of_sat = "as does `sat`" if is_exact else "but `sat` need not"
    meaning = f"`unsat` carries over to the input, {of_sat}."
    if reason := prover.unsupported(task):
        raise InputError.of(
            f"{prover.name} {reason}", problem.name, "`-smt -z3` writes any problem"
        )
    text = (
        f"{';' if prover.suffix == '.smt2' else '%'} {_SIGNATURE} {meaning}\n{prover.render(task)}"
    )
    if target == "-":
        console.out(text, end="")
        return
    write_whole(target, text.encode())
    if arguments.json:
        report = {"file": problem.name, "verdict": None, "output": target, "clauses": len(formulas)}
        console.out(json.dumps(report))
    else:
        console.err(printable(f"wrote {target}"))


def _default_target(path: str, suffix: str) -> str:
    """A file that the user did not name is replaced only if H-PILoT wrote it."""
    if path == "-":
        return "-"
    stem = os.path.splitext(path)[0]
    target = f"{stem}.reduced{suffix}" if is_same_file(stem + suffix, path) else stem + suffix
    if os.path.isfile(target) and os.access(target, os.R_OK):
        with open(target, "rb") as file:
            if _SIGNATURE.encode() not in file.read(40):
                message = "this file exists, and H-PILoT did not write it"
                raise InputError.of(message, target, "name the output with `-o FILE`")
    return target
