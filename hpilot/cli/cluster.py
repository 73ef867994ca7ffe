"""A batch on Dask distributed. Each file's content travels with its task."""

from __future__ import annotations

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from hpilot.cli.worker import Finished, Worker, run_item
from hpilot.logic.budget import Budget, Cancelled
from hpilot.logic.errors import InputError, InternalError, ProverError, clipped
from hpilot.syntax.source import read_bytes

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 1.0
_LEAST_IN_FLIGHT = 64
_START_HINT = "start one with `dask scheduler`, and workers with `dask worker ADDRESS`"
_on_this_thread = threading.local()


def run_on_cluster(
    address: str,
    names: Sequence[str],
    settings: dict[str, Any],
    report: Callable[[Finished], None],
    tell: Callable[[str], None],
) -> None:
    client = _connect(address)
    try:
        _share_out(client, names, settings, report, tell)
    except BrokenPipeError:
        raise
    except Exception as error:  # noqa: BLE001 - Dask has many ways to say this
        why = clipped(f"{address}: {error}", 120)
        hint = "the lines above stand; run the other files again when it is back"
        raise ProverError(f"the Dask scheduler was lost at {why}\nhint: {hint}") from None
    finally:
        with suppress(Exception):
            client.close(timeout=2)  # the scheduler then cancels our tasks


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError.of(
            "`--cluster` needs Dask", hint="in the checkout, run `pip install -e '.[cluster]'`"
        ) from None
    logging.disable()  # Dask logs a traceback for each fault that we report in a line
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ProverError(
            f"no Dask scheduler at {clipped(f'{address}: {error}')}\nhint: {_START_HINT}"
        ) from None


def _share_out(
    client: Any,
    names: Sequence[str],
    settings: dict[str, Any],
    report: Callable[[Finished], None],
    tell: Callable[[str], None],
) -> None:
    """The scheduler gives a lost worker's tasks to the others."""
    waiting = deque(names)
    running: dict[Any, str] = {}
    threads, looked = None, 0.0
    while waiting or running:
        if client.status != "running":
            raise ConnectionError("it does not answer")
        if time.monotonic() - looked > _LOOK_SECONDS:
            before, threads, looked = threads, sum(client.nthreads().values()), time.monotonic()
            if not threads and before != 0:
                tell("hpilot: waiting: the cluster has no worker; `dask worker ADDRESS` starts one")
        while waiting and len(running) < max(_LEAST_IN_FLIGHT, 4 * (threads or 0)):
            name = waiting.popleft()
            try:
                running[client.submit(_decide, name, read_bytes(name), settings, pure=False)] = name
            except InputError as error:
                report(run_item(name, error, settings))
        for future in [future for future in running if future.done()]:
            report(_result(future, running.pop(future), settings))
        time.sleep(0.01)


def _result(future: Any, name: str, settings: dict[str, Any]) -> Finished:
    if future.cancelled():
        raise ConnectionError("it dropped the batch")
    try:
        finished: Finished = future.result()
    except Exception as error:  # noqa: BLE001 - whatever went wrong on another machine
        return run_item(name, InternalError(f"its worker failed: {clipped(repr(error))}"), settings)
    return finished


class _WhileWanted(Budget):
    """Dask cannot stop a task that runs. It only marks it, once its client has gone."""

    def __init__(self) -> None:
        from distributed import get_worker

        super().__init__()
        worker = get_worker()
        self._task = worker.state.tasks[worker.get_current_task()]

    def check(self) -> None:
        if self._task.state in ("cancelled", "released", "forgotten"):
            raise Cancelled


def _decide(name: str, data: bytes, settings: dict[str, Any]) -> Finished:
    """On a Dask worker, each of whose threads keeps a process of ours."""
    worker: Worker = vars(_on_this_thread).setdefault("worker", Worker())
    with _WhileWanted().active():
        return worker.decide(name, data, settings)
