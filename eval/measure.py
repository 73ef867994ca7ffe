"""Timing one command under limits, with the project's own process runner."""

from __future__ import annotations

import compileall
import json
import os
import platform
import statistics
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import hpilot
import hpilot.backends
from hpilot.backends.process import Ended
from hpilot.backends.prover import Stop
from hpilot.backends.race import available_cores
from hpilot.backends.registry import NAMES, prover_named
from hpilot.backends.runner import Meter
from hpilot.cli.installed import version_of
from hpilot.logic.budget import OutOfTime, within

DECIDED = ("sat", "unsat")
_SPASS_RESULTS = {
    "SPASS beiseite: Proof found.": "unsat",
    "SPASS beiseite: Completion found.": "sat",
}


class Timing(NamedTuple):
    """`answer` is a verdict, "likely-sat", "time out", "out of memory", "error" or "unsupported".

    `cpu` is user plus system time, children included. `direct` marks a verdict of ours that a
    solver reached on the unreduced problem.
    """

    answer: str
    cpu: float = 0.0
    wall: float = 0.0
    peak_mb: float = 0.0
    prover_share: float = 0.0
    clauses: int = 0
    direct: bool = False

    @property
    def decided(self) -> bool:
        return self.answer in DECIDED


class Limits(NamedTuple):
    seconds: float
    memory_mb: float = 2000


def run_command(command: Sequence[str], limits: Limits, text: str = "") -> tuple[Timing, list[str]]:
    """The cost of a command, and the lines that it printed."""
    meter, lines, answer = Meter(limits.memory_mb), [], "error"
    started = time.monotonic()
    try:
        with within(limits.seconds).active(), meter.running(list(command)) as process:
            process.send(text)
            process.close_input()
            while True:
                lines.append(process.read_line())
    except OutOfTime:
        answer = "time out"
    except Ended as ending:
        answer = "out of memory" if ending.stop == Stop.MEMORY else answer
    return Timing(answer, meter.cpu_seconds, time.monotonic() - started, meter.peak_mb), lines


def run_raw(command: Sequence[str], text: str, limits: Limits) -> Timing:
    timing, lines = run_command(command, limits, text)
    for line in map(str.strip, lines):
        if line.startswith("(error"):
            break
        if line in (*DECIDED, *_SPASS_RESULTS) or line.startswith("unknown"):
            return timing._replace(answer=_SPASS_RESULTS.get(line, line.split()[0]))
    return timing


def run_ours(path: Path, flags: Sequence[str], limits: Limits) -> Timing:
    command = [sys.executable, "-P", "-m", "hpilot", "--json", *flags, str(path)]
    timing, lines = run_command(command, limits)
    if not lines or timing.answer != "error":
        return timing
    report = json.loads(lines[0])
    if report["verdict"] is None:
        return timing._replace(answer="unsupported")
    return timing._replace(
        answer="likely-sat" if report["reason"] == "likely-sat" else report["verdict"],
        prover_share=report["seconds"]["prover"] / timing.wall,
        clauses=report["clauses"],
        direct=report["justification"] == "direct",
    )


def median(timings: Sequence[Timing]) -> Timing:
    """The most frequent answer, with the median figures of the runs that gave it."""
    answer = statistics.mode(timing.answer for timing in timings)
    alike = [timing for timing in timings if timing.answer == answer]
    return alike[0]._replace(
        cpu=statistics.median(timing.cpu for timing in alike),
        wall=statistics.median(timing.wall for timing in alike),
        prover_share=statistics.median(timing.prover_share for timing in alike),
        peak_mb=max(timing.peak_mb for timing in alike),
        direct=any(timing.direct for timing in alike),
    )


def warm_up() -> None:
    """Compile the modules and the parser tables, as any installed copy has them."""
    for package in (hpilot, hpilot.backends):
        compileall.compile_dir(os.path.dirname(package.__file__ or "."), quiet=2)
    hpilot.parse("Query := a = a;")


def setting() -> str:
    """The versions and the hardware."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        description = Path("/proc/cpuinfo").read_text().split("model name")[1]
        processor = description.partition(":")[2].partition("\n")[0].strip()
    versions = [(name, version_of(prover_named(name))) for name in NAMES]
    provers = ", ".join(f"{name} {version}" for name, version in versions if version)
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"H-PILoT {hpilot.__version__}, Python {platform.python_version()}, {provers}; "
        f"{platform.system()}, {processor}, {available_cores()} cores, {memory:.0f} GiB."
    )
