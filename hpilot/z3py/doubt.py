"""Whether the `sat` of a client's own Z3 can be passed on."""

from __future__ import annotations

from hpilot.backends.runner import Meter
from hpilot.definitions.recursion import doubt_about_z3
from hpilot.logic.budget import OutOfTime, within
from hpilot.logic.problem import Problem

_SECONDS = 10.0  # to prove that a recursion ends


def doubt_about_sat(problem: Problem) -> str:
    """Why it does not count, or nothing if it does."""
    try:
        with within(_SECONDS).active():
            return doubt_about_z3(problem, Meter())
    except OutOfTime:
        return problem.unsound_in_z3
