"""The targets for what is not solving: starting, reading, racing and batching."""

from __future__ import annotations

import json
import os
import statistics
import sys
import time
from collections.abc import Iterator
from unittest.mock import patch

import hpilot
from eval.columns import PROBLEMS, Case, measure
from eval.families import monotone
from eval.measure import Limits, median, run_command
from eval.targets import Figure, Workshop, reference_cases, time_lark
from hpilot.backends.family import megabytes

_COMMAND = [sys.executable, "-P", "-m", "hpilot"]
_READ = """
import json, sys, time, hpilot
from hpilot.reduce.hierarchy import clauses_of
from hpilot.preprocess.clausify import Clausifier
from hpilot.cli.collector import collect_rarely, collector_paused
collect_rarely()
hpilot.parse("Query := a = a;")
memory = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
before, started = memory(), time.process_time()
with collector_paused():
    problem = hpilot.load(sys.argv[1])
clauses_of(problem, Clausifier())
print(json.dumps([time.process_time() - started, memory() - before]))
"""
# Sampling a process tree would count a worker twice whenever it is caught forking a prover.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def small_runs(workshop: Workshop) -> Iterator[Figure]:
    case = Case(PROBLEMS / "03_array_insert.loc")
    pairs = [(measure("default", case, Limits(10)), time_lark()) for _ in range(21)]
    ours = median([timing for timing, _ in pairs]).wall
    ratio = ours / statistics.median(lark for _, lark in pairs)
    work = "A whole run on the paper's array insertion"
    yield Figure(work, "at most 2 x `import lark`", f"{ratio:.2f} x ({ours:.2f} s)", ratio <= 2)
    if timings := [measure("default", c, Limits(20)) for c in reference_cases("paper/listings")]:
        wall, peak = max(t.wall for t in timings), max(t.peak_mb for t in timings)
        measured = f"at most {wall:.2f} s, {peak:.0f} MB"
        yield Figure(
            "The paper's listings", "under 1 s and 150 MB", measured, wall < 1 and peak < 150
        )


def reading(workshop: Workshop) -> Iterator[Figure]:
    """Start-up is left out of both figures, since it would flatter the ratio."""
    paths = [workshop.folder / f"read{size}.loc" for size in (3000, 30_000)]
    for path, size in zip(paths, (3000, 30_000), strict=True):
        path.write_text(monotone(size, sat=True))
    runs = [
        [
            json.loads(run_command([sys.executable, "-P", "-c", _READ, str(p)], Limits(300))[1][0])
            for p in paths
        ]
        for _ in range(5)
    ]
    seconds, memory = (
        statistics.median(large[n] for _, large in runs)
        / statistics.median(small[n] for small, _ in runs)
        for n in (0, 1)
    )
    yield Figure(
        "Reading and clausifying 30,000 points in place of 3,000",
        "at most 12 x the time and memory",
        f"{seconds:.1f} x, {memory:.1f} x",
        max(seconds, memory) <= 12,
    )


def races(workshop: Workshop) -> Iterator[Figure]:
    """Against a prover that hangs and ignores SIGTERM."""
    stubborn = workshop.folder / "stubborn"
    stubborn.write_text("#!/bin/sh\ntrap '' TERM\nsleep 600\n")
    stubborn.chmod(0o755)
    problem, lags, overruns = hpilot.parse(monotone(10, sat=False)), [], []
    with patch.dict(os.environ, HPILOT_YICES=str(stubborn)):
        for _ in range(5):
            result = hpilot.solve(problem, prover=["yices", "z3"], model=False)
            winner = next(racer for racer in result.racers if racer.prover == result.prover)
            lags.append(result.seconds["total"] - winner.seconds)
            started = time.monotonic()
            hpilot.solve(problem, prover="yices", timeout=0.5)
            overruns.append(time.monotonic() - started - 0.5)
    yield Figure(
        "The end of a race after its winner", "within 0.2 s", f"{max(lags):.3f} s", max(lags) <= 0.2
    )
    yield Figure(
        "The overrun of a time limit", "under 0.5 s", f"{max(overruns):.3f} s", max(overruns) < 0.5
    )


def batches(workshop: Workshop) -> Iterator[Figure]:
    paths = [workshop.folder / f"small{number}.loc" for number in range(1000)]
    for number, path in enumerate(paths):
        path.write_text(monotone(4 + number % 7, sat=number % 2 == 0))
    separate = sum(run_command([*_COMMAND, str(path)], Limits(60))[0].wall for path in paths[:200])
    (timing, small), (_, large) = (
        run_command(
            [sys.executable, "-c", _PEAK, *_COMMAND, "-j", "2", *map(str, files)], Limits(600)
        )
        for files in (paths[:200], paths)
    )
    gain = separate / timing.wall
    yield Figure(
        "200 small problems at `-j 2`", "3 x faster than separate runs", f"{gain:.1f} x", gain >= 3
    )
    few, many = (megabytes(int(lines[-1])) for lines in (small, large))
    yield Figure(
        "The largest process of a batch of 1,000, against one of 200",
        "no growth (at most 10% more)",
        f"{many:.1f} MB against {few:.1f} MB",
        many <= 1.1 * few,
    )
