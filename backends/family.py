"""A child and all its descendants: measuring, pausing and ending them."""

from __future__ import annotations

import functools
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

MARK = "HPILOT_FAMILY"  # in the environment of each child, to find those that leave its group
_LINUX = sys.platform == "linux"
_PR_SET_PDEATHSIG = 1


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
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return b""


class Family:
    """psutil is loaded only for a child that runs long enough to be measured."""

    def __init__(self, leader: int, mark: str) -> None:
        self._leader = leader
        self._mark = f"{mark}=".encode()
        self._members: set[Any] = set()

    def memory_mb(self) -> float:
        import psutil

        with suppress(psutil.Error):
            leader = psutil.Process(self._leader)
            self._members |= {leader} if _LINUX else {leader, *leader.children(recursive=True)}
        for pid in self._marked():
            with suppress(psutil.Error):
                self._members.add(psutil.Process(pid))
        total = 0
        for member in list(self._members):
            try:
                total += member.memory_info().rss
                if _LINUX and _read(f"/proc/{member.pid}/task/{member.pid}/children"):
                    self._members.update(member.children(recursive=True))
            except psutil.Error:
                self._members.discard(member)
        return total / 2**20

    def high_water_mb(self) -> float:
        """The leader's own peak, which sampling would miss in a short run. 0 if unknown."""
        peak = _read(f"/proc/{self._leader}/status").partition(b"VmHWM:")[2].split()
        return int(peak[0]) / 2**10 if peak else 0.0

    def pause(self) -> None:
        self._signal_group(signal.SIGSTOP)

    def resume(self) -> None:
        self._signal_group(signal.SIGCONT)

    def kill(self) -> None:
        self._signal_group(signal.SIGKILL)
        if self._members:
            import psutil

            for member in self._members:
                with suppress(psutil.Error):
                    member.kill()
        killed: set[int] = set()
        while strays := set(self._marked()) - killed:
            for pid in strays:
                with suppress(OSError):
                    os.kill(pid, signal.SIGKILL)
            killed |= strays

    def _signal_group(self, number: int) -> None:
        with suppress(OSError):
            os.killpg(self._leader, number)

    def _marked(self) -> list[int]:
        """The descendants that carry the mark. Only younger processes need a look."""
        newest = _read("/proc/loadavg").split()[-1:]
        if not _LINUX or newest == [b"%d" % self._leader]:
            return []
        oldest = self._leader if newest and int(newest[0]) > self._leader else 0
        pids = [int(name) for name in os.listdir("/proc") if name.isdigit()]
        younger = [pid for pid in pids if pid > oldest and pid != self._leader]
        return [pid for pid in younger if self._mark in _read(f"/proc/{pid}/environ")]
