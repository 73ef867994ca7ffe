"""Prints a result, and writes the files that were asked for."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from hpilot.backends.prover import Verdict
from hpilot.cli.arguments import Arguments
from hpilot.cli.console import Console
from hpilot.cli.files import write_whole
from hpilot.logic.budget import OutOfTime
from hpilot.logic.errors import printable
from hpilot.logic.problem import Problem
from hpilot.solve.result import Result

_CANDIDATE_LINES = 30


class Report(NamedTuple):
    """The lines that follow the verdict on each stream. JSON takes the verdict's place."""

    out: list[str]
    err: list[str]


def report_of(result: Result, arguments: Arguments, as_smtlib: bool) -> Report:
    if arguments.json:
        import json

        return Report([json.dumps(result.to_json())], [])
    report = Report([], [])
    if result.model is not None and arguments.model:
        report.out.append(f"(\n{result.model.smtlib}\n)" if as_smtlib else str(result.model))
    if result.counterexample is not None:
        # Standard output belongs to a script's own commands.
        report.err.append(f"counterexample: {printable(str(result.counterexample))}")
    if result.core is not None and arguments.core:
        from hpilot.syntax.notation import show_origin

        report.out.extend(map(show_origin, result.core))
        report.out.extend(f"lemma: {printable(lemma)}" for lemma in result.lemmas)
    if result.verdict == Verdict.UNKNOWN:
        report.err.append(f"{printable(result.file)}: unknown ({result.reason}): {result.detail}")
    if result.candidate is not None and result.candidate.values:
        lines = [f"    {term} = {value}" for term, value in result.candidate.values.items()]
        shown = lines if arguments.model else lines[:_CANDIDATE_LINES]
        report.err.extend(
            ["candidate model, unconfirmed:", *shown, *["    ..."] * (shown != lines)]
        )
    return report


def print_report(result: Result, report: Report, arguments: Arguments, console: Console) -> None:
    console.verdicts.append(str(result.verdict))
    if not arguments.json:
        console.verdict(result.verdict)
    for lines, write in ((report.out, console.out), (report.err, console.err)):
        if lines:
            write("\n".join(lines))
    if arguments.verbosity > 0 and result.racers:
        from tabulate import tabulate

        headers = ("prover", "problem", "answer", "stop", "seconds", "peak MB", "detail")
        console.err(tabulate(result.racers, headers, floatfmt=("",) * 4 + (".3f", ".1f")))


def write_attachments(
    problem: Problem,
    result: Result,
    arguments: Arguments,
    console: Console,
    limited: Callable[[], AbstractContextManager[object]],
) -> None:
    def write(path: str, make: Callable[[], bytes | None], needs: str) -> None:
        try:
            with limited():
                data = make()
        except OutOfTime:
            data, needs = None, "more time or memory"
        if data is None:
            warning = f"{result.file}: warning: {path} is not written: it needs {needs}"
            console.err(printable(warning))
        elif path == "-":
            console.out(data.decode(), end="")
        else:
            write_whole(path, data)

    if arguments.certificate is not None:
        needs = "a refutation or a total model"
        write(arguments.certificate, lambda: _certificate(problem, result), needs)
    if arguments.plot is not None:
        from hpilot.models.plot import picture

        model, image_format = result.model, arguments.plot[-3:].lower()
        write(arguments.plot, lambda: picture(model, image_format) if model else None, "a model")


def _certificate(problem: Problem, result: Result) -> bytes | None:
    from hpilot.models.certificate import model_certificate, refutation_certificate

    if result.model is not None and result.model.total:
        return model_certificate(problem, result.model.structure).encode()
    if not result._refutation:
        return None
    return refutation_certificate(result._refutation, result._proofs).encode()
