"""A batch on Dask distributed. Each file's content travels with its task."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Callable, Sequence
from typing import Any

from hpilot.cli.worker import Finished, run_item
from hpilot.logic.errors import InputError, InternalError, ProverError, clipped
from hpilot.syntax.source import read_bytes

_CONNECT_SECONDS = 10
_LEAST_IN_FLIGHT = 64


def run_on_cluster(
    address: str, names: Sequence[str], settings: dict[str, Any], report: Callable[[Finished], None]
) -> None:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError.of(
            "`--cluster` needs Dask", hint="in the checkout, run `pip install -e '.[cluster]'`"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        hint = "start one with `dask scheduler`, and workers with `dask worker ADDRESS`"
        raise ProverError(
            f"no Dask scheduler at {clipped(f'{address}: {error}')}\nhint: {hint}"
        ) from None
    with client:
        waiting, running = iter(names), as_completed(loop=client.loop)
        name_of: dict[Any, str] = {}

        def submit(count: int) -> None:
            for name in itertools.islice(waiting, count):
                data: bytes | Exception
                try:
                    data = read_bytes(name)
                except InputError as error:
                    data = error
                future = client.submit(run_item, name, data, settings, pure=False)
                name_of[future] = name
                running.add(future)

        # The scheduler gives a lost worker's tasks to the others, and `result` waits for that.
        submit(max(_LEAST_IN_FLIGHT, 4 * sum(client.nthreads().values())))
        for future in running:
            name = name_of.pop(future)
            try:
                finished = future.result()
            except Exception as error:  # noqa: BLE001 - whatever went wrong on another machine
                failure = InternalError(f"its worker failed: {clipped(repr(error))}")
                finished = run_item(name, failure, settings)
            report(finished)
            submit(1)
