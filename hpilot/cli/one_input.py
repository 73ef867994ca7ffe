"""One input from its bytes to its exit status."""

from __future__ import annotations

import time
from contextlib import nullcontext

from hpilot.cli.arguments import Arguments
from hpilot.cli.collector import collector_paused
from hpilot.cli.console import Console
from hpilot.cli.job import Job
from hpilot.logic.budget import OutOfTime
from hpilot.logic.errors import HpilotError, InputError, InternalError, ProverError, clipped
from hpilot.solve.run import cut_short
from hpilot.solve.strategies.direct import script_preview
from hpilot.syntax.reader import read_problem
from hpilot.syntax.source import MAX_ERRORS, STANDARD_INPUT, Source, read_bytes


def process(name: str, data: bytes | None, job: Job) -> int:
    """`data` is the content, if it has been read already. Raises no error of H-PILoT's."""
    arguments, console, from_input = job.arguments, job.console, name == "-" and data is None
    name = STANDARD_INPUT if from_input else name
    try:
        try:
            if from_input:
                return _standard_input(job)
            _source(Source.from_bytes(read_bytes(name) if data is None else data, name), job)
        except OutOfTime as reason:
            if arguments.export:
                raise ProverError(
                    f"{job.options.limit_reached(reason)}, and nothing was written"
                ) from None
            job.report(cut_short(name, job.options, reason))
        except MemoryError:
            raise InputError.of("there is not enough memory for this input", name) from None
    except BrokenPipeError:
        raise
    except Exception as error:  # noqa: BLE001 - a fault of ours is no reason for a traceback
        return report_failure(name, error, arguments, console)
    return 0


def report_failure(name: str, error: Exception, arguments: Arguments, console: Console) -> int:
    if not isinstance(error, HpilotError):
        error = InternalError(f"{type(error).__name__}: {clipped(str(error))}; please report this")
    kind = "internal error" if isinstance(error, InternalError) else "error"
    text = str(error) if isinstance(error, InputError) else f"{clipped(name)}: {kind}: {error}"
    console.verdicts.append("error")
    console.err(text)
    if arguments.json:
        import json

        console.out(json.dumps({"file": name, "verdict": None, "error": text}))
    elif console.in_batch:
        console.verdict("error")
    return error.exit_status


def _source(source: Source, job: Job) -> None:
    arguments = job.arguments
    reading = nullcontext if job.console.in_batch else collector_paused
    if arguments.verify:
        from hpilot.cli.verify import verify_source

        verify_source(source, job)
        return
    if source.is_smtlib and ":invar-property" in source.text:
        job.console.err(f"{clipped(source.name)}: warning: a transition system needs `--verify`")
    if source.is_smtlib and not (arguments.export or arguments.constrain):
        if preview := script_preview(job.options):
            preview("")
        from hpilot.cli.session import Session
        from hpilot.syntax.smtlib.script import read_script

        with job.limited(), reading():
            commands = read_script(source, preview)
        job.reading_seconds = time.monotonic() - job.started
        checks = [command for command in commands if command.name.startswith("check-sat")]
        Session(job).run(checks if job.console.in_batch else commands)
        return
    with job.limited():
        log = job.console.err if arguments.debug_parser else None
        with reading():
            problem = read_problem(source, arguments.real, log)
        job.reading_seconds = time.monotonic() - job.started
        if arguments.export:
            from hpilot.cli.export import export

            job.warn(problem)
            export(problem, arguments, job.console)
            return
    if arguments.constrain:
        from hpilot.cli.constrain import decide_and_constrain

        decide_and_constrain(problem, job)
    else:
        job.decide(problem)


def _standard_input(job: Job) -> int:
    from hpilot.cli.interactive import Dialogue, chunks, read_start

    stream = chunks()
    data, is_dialogue = read_start(stream)
    if not is_dialogue or job.arguments.export or job.arguments.constrain or job.arguments.verify:
        _source(
            Source.from_bytes(data + b"".join(stream if is_dialogue else ()), STANDARD_INPUT), job
        )
        return 0
    dialogue = Dialogue(job)
    dialogue.run(data, stream)
    # Only now: a client may not read standard error, and would block on a full pipe.
    for fault in dialogue.faults[:MAX_ERRORS]:
        job.console.err(fault)
    return InputError.exit_status if dialogue.faults else 0
