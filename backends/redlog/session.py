"""The dialogue with REDUCE."""

from __future__ import annotations

from pexpect.spawnbase import SpawnBase

from hpilot.backends.prover import Channel
from hpilot.backends.redlog.replies import ReduceError, result_of
from hpilot.backends.redlog.script import PREAMBLE, framed

_QUESTION = r"\(Y or N\)"


class Session(SpawnBase):  # type: ignore[type-arg]
    """pexpect over the runner's pipes: REDUCE gets the limits and the clean-up of every other
    prover, and no terminal cuts its lines. Raises ReduceError if Redlog does not work."""

    def __init__(self, channel: Channel) -> None:
        super().__init__(timeout=None, encoding="utf-8", searchwindowsize=2**17)
        self.delayafterread = None
        self._channel = channel
        self._questions = 0
        channel.send(PREAMBLE)
        if self.ask("rlqe(ex(x, x = 0))") != "true":
            raise ReduceError("that Redlog does not work")

    def read_nonblocking(self, size: int = 1, timeout: float | None = None) -> str:
        return self._channel.receive()

    def ask(self, statement: str) -> str:
        """Waits for markers only: prompts and banners differ between versions."""
        self._questions += 1
        self._channel.send(framed(self._questions, statement))
        for marker in ("BEGIN", "END"):
            if self.expect([rf"HP-{marker}-{self._questions}[$\r\n]", _QUESTION]):
                raise ReduceError(f"a question: {str(self.before).strip()[-80:]}")
        return result_of(str(self.before))
