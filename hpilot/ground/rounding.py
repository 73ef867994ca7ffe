"""Asks a prover again for a model with small, whole numbers."""

from __future__ import annotations

from hpilot.backends.prover import Prover, Task
from hpilot.backends.runner import Meter
from hpilot.ground.solver import Ground
from hpilot.logic.budget import OutOfTime, within
from hpilot.logic.build import as_real, at_most, equal
from hpilot.logic.terms import Symbol, constant, make
from hpilot.logic.values import INT, REAL, is_rational

_SECONDS = 0.3
_MOST_TERMS = 200
_GRIDS = ((1, 10), (1, 100), (2, 100), (10, 1000))  # a denominator, and a limit on the size


def rounded(ground: Ground, prover: Prover, meter: Meter) -> Ground:
    task, values = ground.task, ground.answer.values
    if task is None or not values or ground.lazy or len(values) > _MOST_TERMS:
        return ground
    if task.features.nonlinear or task.features.quantifiers or prover.name == "redlog":
        return ground
    numbers = [term for term in task.wanted if term.sort.numeric]
    try:
        with within(_SECONDS).active():
            for denominator, limit in _GRIDS:
                if all(
                    is_rational(values[t])
                    and abs(values[t]) <= limit
                    and (values[t] * denominator) % 1 == 0
                    for t in numbers
                ):
                    break
                wishes = []
                for term in numbers:
                    wishes += [
                        at_most(constant(-limit, term.sort), term),
                        at_most(term, constant(limit, term.sort)),
                    ]
                    if term.sort == REAL:
                        whole = as_real(Symbol("whole", (), INT, hidden=True)())
                        wishes.append(equal(make("*", (constant(denominator, REAL), term)), whole))
                answer = meter.ask(prover, Task([*task.formulas, *wishes], task.wanted))
                if answer.values is not None:
                    return ground._replace(answer=answer)
    except OutOfTime:
        pass  # the model in hand will do
    return ground
