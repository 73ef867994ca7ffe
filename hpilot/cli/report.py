"""Prints a result, and writes the files that were asked for."""

from __future__ import annotations

from hpilot.backends.prover import Verdict
from hpilot.cli.arguments import Arguments
from hpilot.cli.console import Console
from hpilot.cli.files import write_whole
from hpilot.logic.errors import printable
from hpilot.logic.problem import Problem
from hpilot.solve.result import Result

_CANDIDATE_LINES = 30


def print_result(result: Result, arguments: Arguments, console: Console, as_smtlib: bool) -> None:
    console.verdicts.append(str(result.verdict))
    if arguments.json:
        import json

        console.out(json.dumps(result.to_json()))
    else:
        console.verdict(result.verdict)
        _print_evidence(result, arguments, console, as_smtlib)
    if arguments.verbosity > 0 and result.racers:
        from tabulate import tabulate

        headers = ("prover", "problem", "answer", "stop", "seconds", "peak MB", "detail")
        console.err(tabulate(result.racers, headers, floatfmt=("",) * 4 + (".3f", ".1f")))


def _print_evidence(
    result: Result, arguments: Arguments, console: Console, as_smtlib: bool
) -> None:
    if result.model is not None and arguments.model:
        console.out(f"(\n{result.model.smtlib}\n)" if as_smtlib else str(result.model))
    if result.core is not None and arguments.core:
        from hpilot.syntax.notation import show_origin

        console.out("".join(f"{show_origin(origin)}\n" for origin in result.core), end="")
    if result.verdict == Verdict.UNKNOWN:
        console.err(f"{printable(result.file)}: unknown ({result.reason}): {result.detail}")
    if result.candidate is not None and result.candidate.values:
        lines = [f"    {term} = {value}" for term, value in result.candidate.values.items()]
        shown = lines if arguments.model else lines[:_CANDIDATE_LINES]
        console.err(
            "\n".join(["candidate model, unconfirmed:", *shown, *["    ..."] * (shown != lines)])
        )


def write_attachments(
    problem: Problem, result: Result, arguments: Arguments, console: Console
) -> None:
    def write(path: str, data: bytes | None, needs: str) -> None:
        if data is None:
            console.err(
                printable(f"{result.file}: warning: {path} is not written: it needs {needs}")
            )
        elif path == "-":
            console.out(data.decode(), end="")
        else:
            write_whole(path, data)

    if arguments.certificate is not None:
        from hpilot.models.certificate import model_certificate, refutation_certificate

        text = None
        if result.model is not None and result.model.total:
            text = model_certificate(problem, result.model.structure).encode()
        elif result._refutation:
            text = refutation_certificate(result._refutation).encode()
        write(
            arguments.certificate,
            text,
            "a refutation or a total model, in theories that H-PILoT knows",
        )
    if arguments.plot is not None:
        from hpilot.models.plot import picture

        image = picture(result.model, arguments.plot[-3:].lower()) if result.model else None
        write(arguments.plot, image, "a model")
