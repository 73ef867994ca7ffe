"""Several inputs side by side. A bad file or a crash costs only its own line."""

from __future__ import annotations

import os
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import Any

from hpilot.backends.race import available_cores
from hpilot.cli.arguments import Arguments, usage_error
from hpilot.cli.console import Console
from hpilot.cli.worker import Finished, Worker
from hpilot.logic.budget import Budget, Cancelled

Report = Callable[[Finished], None]


def find_inputs(paths: Sequence[str], suffixes: tuple[str, ...] = (".loc", ".smt2")) -> list[str]:
    found = []
    for path in paths:
        inside = [
            os.path.join(folder, name)
            for folder, _, names in sorted(os.walk(path))
            for name in sorted(names)
            if name.lower().endswith(suffixes) and not name.startswith(".")
        ]
        found += inside or [path]
    return found


class Summary:
    """Counts only, so that memory does not grow with the batch."""

    def __init__(self, total: int, console: Console) -> None:
        self.status = 0
        self._total = total
        self._done = 0
        self._console = console
        self._counts: Counter[str] = Counter()
        self._seconds: dict[str, float] = {}
        self._started = time.monotonic()
        console.progress(0, total)

    def add(self, item: Finished) -> None:
        self._console.err(item.err, end="")
        self._console.out(item.out, end="")
        self.status = max(self.status, item.status)
        self._done += 1
        for verdict in item.verdicts or ["written"]:
            self._counts[verdict] += 1
            share = item.seconds / max(1, len(item.verdicts))
            self._seconds[verdict] = self._seconds.get(verdict, 0.0) + share
        tally = ", ".join(f"{count} {verdict}" for verdict, count in sorted(self._counts.items()))
        self._console.progress(self._done, self._total, tally)

    def print(self) -> None:
        from tabulate import tabulate

        rows: list[tuple[Any, ...]] = [
            (v, n, self._seconds[v]) for v, n in sorted(self._counts.items())
        ]
        if self._done < self._total:
            rows.append(("not finished", self._total - self._done, None))
        rows.append(
            ("all (wall time)", sum(row[1] for row in rows), time.monotonic() - self._started)
        )
        self._console.err(tabulate(rows, ("verdict", "problems", "seconds"), floatfmt=".2f"))


def run_batch(arguments: Arguments, console: Console) -> int:
    if arguments.certificate or arguments.plot or arguments.output or "-" in arguments.files:
        raise usage_error(
            "`--certificate`, `--plot`, `-o` and `-` are for a single input", "run it by itself"
        )
    names = find_inputs(arguments.files, (".loc", ".vmt" if arguments.verify else ".smt2"))
    jobs = min(arguments.jobs or 1, len(names))
    racers = arguments.racers or (None if arguments.cluster else max(1, available_cores() // jobs))
    settings: dict[str, Any] = vars(arguments) | {"files": [], "racers": racers}
    summary = Summary(len(names), console)
    try:
        if arguments.cluster:
            from hpilot.cli.cluster import run_on_cluster

            run_on_cluster(arguments.cluster, names, settings, summary.add, console.err)
        else:
            _run_locally(names, jobs, settings, summary.add)
    except KeyboardInterrupt:
        summary.print()
        raise
    summary.print()
    return summary.status


def _run_locally(names: Sequence[str], jobs: int, settings: dict[str, Any], report: Report) -> None:
    waiting: queue.SimpleQueue[str] = queue.SimpleQueue()
    finished: queue.SimpleQueue[Finished] = queue.SimpleQueue()
    for name in names:
        waiting.put(name)

    budget = Budget()

    def supervise() -> None:
        with suppress(queue.Empty, Cancelled), budget.active(), closing(Worker()) as worker:
            while True:
                finished.put(worker.decide(waiting.get_nowait(), None, settings))

    threads = [threading.Thread(target=supervise) for _ in range(jobs)]
    try:
        for thread in threads:
            thread.start()
        for _ in names:
            report(finished.get())
    finally:
        budget.cancelled = True
        while any(thread.is_alive() for thread in threads):
            with suppress(KeyboardInterrupt):  # a second Ctrl-C must not leave provers behind
                time.sleep(0.001)
        with suppress(BrokenPipeError):
            while not finished.empty():
                report(finished.get())
