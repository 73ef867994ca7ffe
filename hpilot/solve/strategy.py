"""How a way to decide a problem describes itself to the scheduler."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Flag, auto

from hpilot.logic.problem import Problem
from hpilot.solve.options import Options
from hpilot.solve.outcome import Outcome
from hpilot.solve.workspace import Outlook, Workspace


class Evidence(Flag):
    MODEL = auto()
    CORE = auto()
    CERTIFICATE = auto()


class Strategy:
    """One racer. The scheduler reads its description, and runs `attempt` in a process of its own.

    Every run imports every strategy, so one that needs much code imports it in `attempt`.
    """

    form: str  # the form of the problem that it works on, as reports call it
    evidence = Evidence.MODEL | Evidence.CORE | Evidence.CERTIFICATE
    direct = False  # whether a prover gets the unreduced problem; `--no-direct` leaves those out
    limited = True  # whether it stops after 10 s where there is no `--timeout`
    cross_checked = False  # whether `--cross-check` waits for it

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem = problem
        self.options = options
        self.name = self.form
        self.prover = ""  # for the report, if it is known beforehand

    @classmethod
    def racers(cls, problem: Problem, options: Options) -> Iterator[Strategy]:
        """Which problems it suits: none for the others. This must be quick, so a closer look
        belongs in `attempt`, which may return UNSUITED."""
        yield cls(problem, options)

    def head_start(self) -> float:
        """Seconds for an attempt before the race, in the caller's process and on warm provers.
        Only for work that changes no global state."""
        return 0.0

    def start(self, outlook: Outlook) -> float | None:
        """Seconds into the race, or sooner if nobody else is running. None keeps it waiting for
        another outlook, or ends it if it has started."""
        return 0.0

    def share(self, outlook: Outlook, seconds: float) -> float:
        """Its weight when racers take turns, after it has run for so long."""
        return 1.0

    def precedence(self, outlook: Outlook) -> float:
        """The processor time for which a direct answer waits for this one's, which says more."""
        return 0.0

    def attempt(self, workspace: Workspace) -> Outcome:
        """A verdict other than `unknown` must count for the whole input."""
        raise NotImplementedError
