"""The entry point of `hpilot`."""

from __future__ import annotations

import io
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from hpilot.backends import warm
from hpilot.cli.arguments import Arguments, parse_arguments, usage_error
from hpilot.cli.collector import collect_rarely
from hpilot.cli.console import Console, OutputLost
from hpilot.cli.files import check_target
from hpilot.cli.job import Job
from hpilot.cli.one_input import process
from hpilot.logic.errors import HpilotError, InputError


def main(words: Sequence[str]) -> int:
    console = Console.standard()
    try:
        return _dispatch(parse_arguments(words), console)
    except HpilotError as error:
        console.err(str(error) if isinstance(error, InputError) else f"hpilot: error: {error}")
        return error.exit_status
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except OutputLost as error:
        console.err(f"hpilot: error: {error}")
        return InputError.exit_status
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except SystemExit as request:
        return int(request.code or 0)
    finally:
        warm.end_all()
        console.clear()


def _dispatch(arguments: Arguments, console: Console) -> int:
    if arguments.list_provers:
        from hpilot.cli.installed import listing

        console.out(listing(arguments.json))
        return 0
    (first, *more) = arguments.files
    # A single system shares out its obligations instead.
    is_shared = (arguments.jobs or arguments.cluster) and not arguments.verify
    if more or is_shared or os.path.isdir(first):
        from hpilot.cli.batch import run_batch

        return run_batch(arguments, console)
    targets = [target for target in (arguments.certificate, arguments.plot) if target is not None]
    for position, target in enumerate(targets):
        check_target(target, first, *targets[:position])
    if arguments.plot is not None:
        from importlib.util import find_spec

        if not (find_spec("matplotlib") and find_spec("pygraphviz")):
            raise usage_error(
                "`--plot` needs matplotlib and pygraphviz",
                "in the checkout, run `pip install -e '.[plot]'`",
            )
    if arguments.cluster:
        from hpilot.cli.cluster import run_on_cluster

        return process(first, None, Job(arguments, console, run_on_cluster))
    return process(first, None, Job(arguments, console))


def _terminate(number: int, _frame: object) -> NoReturn:
    raise SystemExit(128 + number)  # unwinding ends the provers


def _reopen_closed_streams() -> None:
    """Or else the next pipe would take their numbers. Writing to one still fails."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDONLY), mode))


def console_main() -> NoReturn:
    _reopen_closed_streams()
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _terminate)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    collect_rarely()
    status = main(sys.argv[1:])
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(status)  # freeing millions of terms one by one would only delay the caller
