"""H-PILoT's own strategies on a check, beside the live Z3 and within the client's limits."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from hpilot.logic.budget import OutOfTime
from hpilot.z3_command.commands import Command, own_command
from hpilot.z3_command.history import History
from hpilot.z3_command.invocation import Invocation
from hpilot.z3_command.z3_process import Z3Process
from hpilot.z3py.limits import OUT_OF_RESOURCES, RLIMIT_PER_SECOND

if TYPE_CHECKING:
    from hpilot.logic.problem import Problem
    from hpilot.solve.result import Result
    from hpilot.z3_command.mirror import Mirror

HEAD_START = 0.1  # seconds; most checks end by then, and cost us nothing
_LONGEST_WAIT_FOR_A_PROOF = 10.0  # seconds, where the client sets no limit
_TIME_TO_REPLY = 0.3  # seconds before `-T:` ends the run


class _Decided(Exception):
    """Z3 has a verdict that counts."""


class Race:
    """One check, which the live Z3 has just been sent. `z3_reply` is its reply, once it is in."""

    def __init__(
        self, z3: Z3Process, history: History, check: Command, invocation: Invocation
    ) -> None:
        self.z3_reply: str | None = None
        self.problem: Problem | None = None
        self._z3 = z3
        self._history = history
        self._check = check
        self._doubt: str | None = None
        self._invocation = invocation
        self._started = time.monotonic()
        self._deadline = min(
            self._started + history.limit("timeout", "solver.timeout") / 1000,
            invocation.deadline - _TIME_TO_REPLY,
        )

    @property
    def z3_verdict(self) -> str | None:
        return verdict_in(self.z3_reply or "")

    @property
    def doubt(self) -> str:
        """If Z3 has said `sat` and that does not count, why."""
        if self.z3_verdict != "sat" or not self._history.may_mislead_z3 or self.problem is None:
            return ""
        if self._doubt is None:
            from hpilot.z3py.doubt import doubt_about_sat

            self._doubt = doubt_about_sat(self.problem)
            if not self._doubt:
                self._history.trust_recursion()
        return self._doubt

    def is_open(self, wait: float = 0.0) -> bool:
        """Whether an answer of ours could still be of use."""
        return not self._z3_has_decided(wait) and time.monotonic() < self._deadline

    def read(self, mirror: Mirror) -> None:
        """Set `problem`, unless the race ends first. Z3's `sat` may need it whatever the time."""

        def stop_if_over() -> None:
            if not (self.is_open() or self.needs_problem):
                raise _Decided

        try:
            self.problem = mirror.problem(self._history.in_force, self._check, stop_if_over)
        except _Decided:
            return

    @property
    def needs_problem(self) -> bool:
        """Whether it takes our reading of the problem to tell if Z3's reply counts."""
        return self.z3_verdict == "sat" and self._history.may_mislead_z3 and self.problem is None

    def run(self) -> Result | None:
        """Our result, unless the race ended before there was one."""
        if self.problem is None or not self.is_open():
            return None
        try:
            return solve(
                self.problem,
                self._deadline - time.monotonic(),
                self._history,
                self._watch,
                model=self._invocation.may_ask_for_models,
                beside_z3=self.z3_reply is None,
            )
        except (_Decided, OutOfTime):
            return None

    def wait_for_z3(self) -> str:
        self._z3_has_decided(math.inf)
        assert self.z3_reply is not None
        return self.z3_reply

    def z3_decides_in_time(self) -> bool:
        """An answer that falls short must not cost the client a better one from Z3."""
        limit = self._deadline
        if limit == math.inf:
            limit = self._started + _LONGEST_WAIT_FOR_A_PROOF
        return self._z3_has_decided(limit - time.monotonic())

    def give_up(self) -> bool:
        """End our own work. True if Z3 is still at its own."""
        self._deadline = -math.inf
        return self.z3_reply is None

    def _watch(self, _racing: object) -> None:
        if self._z3_has_decided():
            raise _Decided
        if time.monotonic() > self._deadline:
            raise OutOfTime

    def _z3_has_decided(self, wait: float = 0.0) -> bool:
        """A refusal of the check settles it too."""
        if self.z3_reply is None:
            if not self._z3.has_reply(wait):
                return False
            self.z3_reply = self._z3.reply()
            self._limit_what_follows()
        return not (self.z3_verdict == "unknown" or self.needs_problem or self.doubt)

    def _limit_what_follows(self) -> None:
        if self.z3_verdict == "unknown":
            [reason] = self._z3.ask(own_command("(get-info :reason-unknown)"))
            if any(word in reason for word in OUT_OF_RESOURCES):
                self._deadline = -math.inf
        self._deadline = min(
            self._deadline,
            self._started + self._history.limit("rlimit") / RLIMIT_PER_SECOND,
            time.monotonic() + self._invocation.patience,
        )


def solve(
    problem: Problem,
    seconds: float,
    history: History,
    watch: Callable[..., None] | None = None,
    *,
    model: bool = False,
    core: bool = False,
    beside_z3: bool = False,
) -> Result:
    from hpilot.backends.race import available_cores
    from hpilot.solve.options import Options
    from hpilot.solve.run import run
    from hpilot.solve.strategies.direct import Z3_AS_WRITTEN

    megabytes = history.limit("memory_max_size")
    options = Options(
        timeout=seconds if seconds < math.inf else None,
        memory=megabytes if megabytes < math.inf else None,
        racers=max(1, available_cores() - beside_z3),  # the live Z3 keeps a core to itself
        without=(Z3_AS_WRITTEN,),
        model=model,
        core=core,
    )
    return run(problem, options, watch)


def verdict_in(reply: str) -> str | None:
    """None if Z3 refused the check."""
    verdict = reply.partition("\n")[0]
    return verdict if verdict in ("sat", "unsat", "unknown") else None


def warn(message: str, history: History) -> None:
    """Boogie takes any line on standard error for a fault, so this needs `-v:1`."""
    if history.limit("verbose", "verbosity") < math.inf:
        print(f"hpilot-z3: {message}", file=sys.stderr, flush=True)
