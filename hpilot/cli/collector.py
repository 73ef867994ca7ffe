"""Terms form few cycles, and collecting at the usual rate doubles the time on a large problem."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_rarely() -> None:
    gc.set_threshold(200_000, 50, 50)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For reading the one file of a run: what is made meanwhile counts as old, unscanned."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.unfreeze()
        gc.enable()
