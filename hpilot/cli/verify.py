"""`--verify`: a transition system from its text to its verdict."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Sequence
from functools import partial

from hpilot.cli.arguments import parse_arguments
from hpilot.cli.constrain import described
from hpilot.cli.files import write_whole
from hpilot.cli.job import Job
from hpilot.constraints.wording import is_loc
from hpilot.logic.budget import OutOfTime, seconds_left
from hpilot.logic.errors import printable
from hpilot.logic.system import System
from hpilot.syntax.source import Source, counted
from hpilot.systems.obligations import Obligation, certificate, script_of
from hpilot.systems.reading import read_system
from hpilot.systems.verification import Verification
from hpilot.systems.verifier import verify


def verify_source(source: Source, job: Job) -> None:
    arguments, console = job.arguments, job.console
    try:
        with job.limited():
            system = read_system(source, arguments.real)
    except OutOfTime as reason:
        result = Verification(source.name)
        result.detail = job.options.limit_reached(reason)
        _report(result, None, job)
        return
    job.warn(system.background)
    # In a batch, it is the files that are shared out.
    is_alone = not console.in_batch
    result = verify(
        system,
        job.options._replace(timeout=job.remaining),
        arguments.constrain or (),
        (arguments.jobs or 1) if is_alone and not arguments.cluster else 1,
        partial(_on_cluster, job) if job.on_cluster else None,
        partial(console.race_status, job.started),
    )
    for warning in result.warnings[len(system.background.warnings) :]:
        console.err(warning)
    _report(result, system, job)
    _write_attachments(result, system, job)


def _report(result: Verification, system: System | None, job: Job) -> None:
    console = job.console
    console.verdicts.append(result.verdict)
    if job.arguments.json:
        console.out(json.dumps(result.to_json()))
        return
    console.verdict(result.verdict)
    if result.verdict == "unknown":
        console.err(printable(f"{result.file}: unknown: {result.detail}"))
    if system is None:
        return
    if result.invariant is not None and not console.in_batch:
        origin = "as given" if result.method == "induction" else f"strengthened by {result.method}"
        console.out(f"{'%' if is_loc(system.background) else ';'} inductive invariant, {origin}:")
        console.out("\n".join(map(printable, result.invariant.text.splitlines())))
    elif result.steps is not None and not console.in_batch:
        console.out(f"a shortest trace has {counted(result.steps, 'step')}\n{result.run}")
    elif result.run is not None and not console.in_batch:
        console.out(
            f"this step breaks the invariant, from a state that may be unreachable\n{result.run}"
        )
    if result.constraint is not None:
        aim = "the given invariant is inductive"
        console.out(described(result.constraint, system.background, job.arguments.constrain, aim))


def _write_attachments(result: Verification, system: System, job: Job) -> None:
    path, plot = job.arguments.certificate, job.arguments.plot
    if path is not None:
        text = certificate(system, result.clauses, proved=result.verdict == "safe")
        if path == "-":
            job.console.out(text, end="")
        else:
            write_whole(path, text.encode())
    if plot is not None and result.run is None:
        job.console.err(
            printable(f"{result.file}: warning: {plot} is not written: it needs a trace")
        )
    elif plot is not None and result.run is not None:
        from hpilot.systems.picture import picture

        write_whole(plot, picture(result.run, plot[-3:].lower()))


def _on_cluster(job: Job, obligations: Sequence[Obligation], _working_on: object) -> int | None:
    """Each obligation travels as an SMT-LIB file."""
    assert job.on_cluster is not None
    settings = vars(parse_arguments(["-"])) | {"timeout": seconds_left()}
    settings |= {name: vars(job.arguments)[name] for name in ("provers", "portfolio", "memory")}
    verdicts: dict[str, list[str]] = {}
    with tempfile.TemporaryDirectory(prefix="hpilot-") as folder:
        names = [os.path.join(folder, f"{number}.smt2") for number in range(len(obligations))]
        for name, obligation in zip(names, obligations, strict=True):
            write_whole(name, script_of(obligation).encode())
        job.on_cluster(
            job.arguments.cluster,
            names,
            settings,
            lambda item: verdicts.update({item.name: item.verdicts}),
            job.console.err,
        )
    return next((n for n, name in enumerate(names) if verdicts.get(name) != ["unsat"]), None)
