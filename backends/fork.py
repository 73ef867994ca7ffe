"""Our own work in a forked process. There it has a core to itself, and can be paused, measured
and ended from outside, whatever it is doing."""

from __future__ import annotations

import gc
import os
import select
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, TypeVar

from hpilot.backends import family
from hpilot.backends.process import Process
from hpilot.logic.budget import OutOfMemory, checkpoint, seconds_left
from hpilot.logic.errors import InternalError

if TYPE_CHECKING:
    from hpilot.logic.transport import Known

T = TypeVar("T")
Send = Callable[[object], None]

GRACE_SECONDS = 0.05  # past a deadline, for the work to hand in what it has
_PATIENCE_SECONDS = 0.1
_HEADER = 8


class Finished(NamedTuple):
    """The last message: what the work returned, or what it raised."""

    value: Any = None
    error: BaseException | None = None


class Fork:
    """`work` gets a function that sends a message to the parent. The current budget holds in it."""

    def __init__(self, work: Callable[[Send], object], known: Known) -> None:
        from hpilot.logic.transport import unpack  # a run without a race does not wait for it

        self._unpack = partial(unpack, known=known)
        self._received = bytearray()
        self._inherited_mb = family.resident_mb(os.getpid())
        self._reaped = False
        mark, arrange = family.new_mark(), family.die_with_parent()
        self._pipe, writing = os.pipe()
        # Until the child has handlers of its own, a signal would run ours there.
        unblocked = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        try:
            self.pid = os.fork()
            if self.pid == 0:
                _serve(work, writing, mark, arrange, unblocked)
        except OSError as error:
            os.close(self._pipe)
            raise InternalError(f"no process could be started: {error.strerror}") from None
        finally:
            os.close(writing)
            signal.pthread_sigmask(signal.SIG_SETMASK, unblocked)
        os.set_blocking(self._pipe, False)
        self.family = family.Family(self.pid, mark)

    def fileno(self) -> int:
        return self._pipe

    def grown_mb(self) -> float:
        """The memory that the work itself has taken, without its provers."""
        return max(0.0, family.resident_mb(self.pid) - self._inherited_mb)

    def messages(self) -> list[Any]:
        """Those that have arrived. After a sudden death the last is `Finished` with an error."""
        closed, found = False, []
        with suppress(BlockingIOError):
            while data := os.read(self._pipe, 2**20):
                self._received += data
            closed = True
        while len(self._received) >= (end := _HEADER + int.from_bytes(self._received[:_HEADER])):
            found.append(self._unpack(bytes(self._received[_HEADER:end])))
            del self._received[:end]
        if closed and not (found and isinstance(found[-1], Finished)):
            found.append(Finished(error=InternalError("its process died")))
        return found

    def ask_to_end(self) -> None:
        """It ends its provers itself, so that none is orphaned and their time is counted."""
        if not self._reaped:
            # All of them: a prover that was paused before its `exec` does not die with its parent.
            self.family.resume()
            with suppress(OSError):
                os.kill(self.pid, signal.SIGTERM)

    def end(self) -> None:
        if self._reaped:
            return
        self.ask_to_end()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        try:
            with suppress(BlockingIOError):
                while wait_for([self], deadline - time.monotonic()) and os.read(self._pipe, 2**20):
                    pass
        finally:
            self.family.kill()
            with suppress(ChildProcessError):  # the caller's program may reap all children itself
                os.waitpid(self.pid, 0)
            self._reaped = True
            os.close(self._pipe)


def wait_for(forks: list[Fork], seconds: float) -> list[Fork]:
    """Those that have something to read."""
    poll = select.poll()
    for fork in forks:
        poll.register(fork, select.POLLIN)
    ready = {descriptor for descriptor, _ in poll.poll(max(0.0, seconds) * 1000)}
    return [fork for fork in forks if fork.fileno() in ready]


def isolated(work: Callable[[], T], known: Known, memory_mb: float | None) -> T:
    """The result of the work. Raises OutOfTime or OutOfMemory at a limit, or what it raised."""
    fork = Fork(lambda _: work(), known)
    try:
        while not (wait_for([fork], 0.02) and (messages := fork.messages())):
            if seconds_left() < -GRACE_SECONDS:
                checkpoint()
            if memory_mb is not None and fork.grown_mb() > memory_mb:
                raise OutOfMemory
    finally:
        fork.end()
    value: T
    value, error = messages[-1]
    if error is not None:
        raise error
    return value


def _serve(
    work: Callable[[Send], object],
    pipe: int,
    mark: str,
    arrange: Callable[[], None] | None,
    unblocked: set[Any],
) -> NoReturn:
    from hpilot.logic.transport import pack

    def send(message: object) -> None:
        data = pack(message)
        unsent = memoryview(len(data).to_bytes(_HEADER) + data)
        while unsent:
            unsent = unsent[os.write(pipe, unsent) :]

    try:
        _detach(pipe, mark, arrange)
        signal.pthread_sigmask(signal.SIG_SETMASK, unblocked - {signal.SIGTERM})
        try:
            send(Finished(work(send)))
        except Exception as error:  # noqa: BLE001 - the parent decides what it means
            send(Finished(error=_portable(error)))
    finally:
        _leave()


def _detach(pipe: int, mark: str, arrange: Callable[[], None] | None) -> None:
    """Leave behind the parent's terminal signals, files and garbage."""
    gc.freeze()
    os.setpgid(0, 0)
    if arrange is not None:
        arrange()
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGTERM, _leave)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # a paused racer gets it when its parent dies
    os.closerange(3, pipe)
    os.closerange(pipe + 1, max(pipe + 1, os.sysconf("SC_OPEN_MAX")))
    os.environ[mark] = "1"


def _leave(*_: object) -> NoReturn:
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
        Process.end_all()
    finally:
        os._exit(0)


def _portable(error: Exception) -> Exception:
    """The error with its traceback as a note, or a stand-in if it cannot be pickled."""
    from hpilot.logic.transport import pack, unpack

    if not type(error).__module__.startswith("hpilot"):
        import traceback

        error.add_note("".join(traceback.format_exception(error)))
    try:
        unpack(pack(error), tuple)
    except Exception:  # noqa: BLE001 - any class may fail in its own way
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error
