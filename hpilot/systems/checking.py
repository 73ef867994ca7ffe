"""Proves obligations. Every `safe` rests on this, whoever proposed the invariant."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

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

# Gives the position of an obligation that it could not prove, or None if it proved all. It may tell
# the function which one is taking its time.
Checker = Callable[[Sequence[Obligation], Callable[[int], None]], int | None]


def doubtful(obligations: Sequence[Obligation], options: Options) -> Iterator[int]:
    """The positions of those that Z3 does not prove at a glance. Most take it a millisecond, far
    less than a run takes to start. Only a forked process may ask."""
    translation, premises, oracle = Translation(), None, None
    for position, obligation in enumerate(obligations):
        if oracle is None or obligation.premises is not premises:
            premises, oracle = obligation.premises, Oracle(translation, _GLANCE_SECONDS)
            oracle.add(premise.formula for premise in premises)
        with oracle.assuming([negate(obligation.goal)]):
            is_proved = options.allows("z3") and oracle.refutes()
        if not is_proved:
            yield position


def first_unproved(
    system: System,
    options: Options,
    obligations: Sequence[Obligation],
    working_on: Callable[[int], None] = lambda position: None,
) -> int | None:
    for position in doubtful(obligations, options):
        working_on(position)
        problem = restated(system.background, obligations[position].assertions)
        if run(problem, checking(options, seconds_left())).verdict != Verdict.UNSAT:
            return position
    return None
