"""A child and all its descendants: measuring, pausing and ending them.

On Linux this reads /proc itself, since importing psutil takes as long as a small proof.
"""

from __future__ import annotations

import functools
import itertools
import os
import signal
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

_LINUX = sys.platform == "linux"
_PR_SET_PDEATHSIG = 1
_numbers = itertools.count()


def new_mark() -> str:
    """A name for a child's environment, by which those that leave its tree are still found."""
    return f"HPILOT_FAMILY_{os.getpid()}_{next(_numbers)}"


@functools.cache
def _prctl() -> Any:
    import ctypes

    return ctypes.CDLL(None).prctl


def die_with_parent() -> Callable[[], None] | None:
    """What the child runs first, so that on Linux it cannot outlive a SIGKILL of ours.

    The signal comes when the starting *thread* ends, so a thread ends the processes it starts.
    """
    if not _LINUX:
        return None
    prctl, parent = _prctl(), os.getpid()

    def arrange() -> None:
        prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)

    return arrange


def megabytes(max_rss: int) -> float:
    return max_rss / (2**20 if sys.platform == "darwin" else 2**10)


def _read(path: str) -> bytes:
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read()
    except OSError:
        return b""


def _ask_psutil(pid: int, question: Callable[[Any], Any], otherwise: Any) -> Any:
    import psutil

    try:
        return question(psutil.Process(pid))
    except psutil.Error:
        return otherwise


def resident_mb(pid: int) -> float:
    if not _LINUX:
        return float(_ask_psutil(pid, lambda process: process.memory_info().rss / 2**20, 0))
    pages = _read(f"/proc/{pid}/statm").split()[1:2]
    return int(pages[0]) * os.sysconf("SC_PAGE_SIZE") / 2**20 if pages else 0.0


def _cpu_seconds(pid: int) -> float:
    """Its own, and those of the children that it has waited for."""
    if not _LINUX:
        return float(_ask_psutil(pid, lambda process: sum(process.cpu_times()[:4]), 0))
    ticks = _read(f"/proc/{pid}/stat").rpartition(b")")[2].split()[11:15]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def _children(pid: int) -> list[int]:
    if not _LINUX:
        return list(_ask_psutil(pid, lambda process: [c.pid for c in process.children()], []))
    return list(map(int, _read(f"/proc/{pid}/task/{pid}/children").split()))


def _send(number: int, pids: Iterable[int]) -> None:
    for pid in pids:
        with suppress(OSError):
            os.kill(pid, number)


class Family:
    """The leader heads a process group, and has the mark in its environment."""

    def __init__(self, leader: int, mark: str) -> None:
        self._leader = leader
        self._mark = f"{mark}=".encode()

    def memory_mb(self, with_strays: bool) -> float:
        """Looking for those that have left the tree is slow on a busy machine."""
        return sum(map(resident_mb, {*self._tree(), *(self._marked() if with_strays else ())}))

    def cpu_seconds(self) -> float:
        return sum(map(_cpu_seconds, self._tree()))

    def high_water_mb(self) -> float:
        """The leader's own peak, which sampling would miss in a short run. 0 if unknown."""
        peak = _read(f"/proc/{self._leader}/status").partition(b"VmHWM:")[2].split()
        return int(peak[0]) / 2**10 if peak else 0.0

    def pause(self) -> None:
        self._tree(signal.SIGSTOP)

    def resume(self) -> None:
        self._tree(signal.SIGCONT)

    def kill(self) -> None:
        # Stopped first, so that none forks or is orphaned while the tree is read.
        killed = set(self._tree(signal.SIGSTOP))
        _send(signal.SIGKILL, [-self._leader, *killed])
        while strays := set(self._marked()) - killed:
            _send(signal.SIGKILL, strays)
            killed |= strays

    def _tree(self, number: int | None = None) -> list[int]:
        """The leader and its descendants. Each gets the signal before its children are listed."""
        members = [self._leader]
        for pid in members:
            if number is not None:
                _send(number, [pid])
            members += _children(pid)
        return members

    def _marked(self) -> list[int]:
        """The descendants that carry the mark. Only younger processes need a look."""
        newest = _read("/proc/loadavg").split()[-1:]
        if not _LINUX or newest == [b"%d" % self._leader]:
            return []
        oldest = self._leader if newest and int(newest[0]) > self._leader else 0
        pids = [int(name) for name in os.listdir("/proc") if name.isdigit()]
        younger = [pid for pid in pids if pid > oldest and pid != self._leader]
        return [pid for pid in younger if self._mark in _read(f"/proc/{pid}/environ")]
