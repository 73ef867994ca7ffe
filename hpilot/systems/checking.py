"""Proves obligations. Every `safe` rests on this, whoever proposed the invariant."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from hpilot.backends.prover import Verdict
from hpilot.constraints.constraint import checking, restated
from hpilot.constraints.oracle import Oracle, Translation
from hpilot.logic.budget import seconds_left
from hpilot.logic.build import negate
from hpilot.logic.system import System
from hpilot.solve.options import Options
from hpilot.solve.run import run
from hpilot.systems.obligations import Obligation

_GLANCE_SECONDS = 0.2

# Gives the position of an obligation that it could not prove, or None if it proved all.
Checker = Callable[[Sequence[Obligation]], int | None]


def first_unproved(
    system: System, options: Options, obligations: Sequence[Obligation]
) -> int | None:
    """Most obligations take Z3 a millisecond, far less than a run takes to start. So it has a
    glance at each first, which needs a forked process."""
    translation, premises, oracle = Translation(), None, None
    for position, obligation in enumerate(obligations):
        if options.allows("z3") and obligation.premises is not premises:
            premises, oracle = obligation.premises, Oracle(translation, _GLANCE_SECONDS)
            oracle.add(premise.formula for premise in premises)
        if oracle is not None:
            with oracle.assuming([negate(obligation.goal)]):
                if oracle.refutes():
                    continue
        problem = restated(system.background, obligation.assertions)
        if run(problem, checking(options, seconds_left())).verdict != Verdict.UNSAT:
            return position
    return None
