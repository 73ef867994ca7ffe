"""Looks for a run that breaks the invariant: a shortest one, or one step from any state."""

from __future__ import annotations

import itertools
from collections.abc import Callable

from hpilot.backends.prover import Verdict
from hpilot.constraints.constraint import checking
from hpilot.constraints.oracle import Oracle, Translation, Undecided
from hpilot.logic.budget import seconds_left
from hpilot.logic.build import disjoin, equal
from hpilot.logic.system import System
from hpilot.logic.terms import Term, constant
from hpilot.logic.values import BOOL, is_rational
from hpilot.logic.walk import applications
from hpilot.solve.options import Options
from hpilot.solve.run import run
from hpilot.systems.obligations import Obligation
from hpilot.systems.traces import Trace, trace_of
from hpilot.systems.unrolling import Unrolling, Violation


def shortest_trace(
    system: System, options: Options, safe_for: Callable[[int], None]
) -> Trace | None:
    """Bounded model checking. `safe_for` is told each length at which there is no such run. None
    if the provers cannot decide a length, since a longer run may then not be a shortest."""
    unrolling = Unrolling(system, system.initial, system.steps)
    # Without quantifiers, one solver can keep what it has learnt from length to length.
    oracle = Oracle(Translation()) if options.allows("z3") else None
    added = unrolling.assertions
    for length in itertools.count():
        violations = unrolling.violations(system.invariants)
        goal = disjoin(violation.formula for violation in violations)
        if goal.quantified or any(assertion.formula.quantified for assertion in added):
            oracle = None
        hints: list[Term] | None = []
        if oracle is not None:
            oracle.add(assertion.formula for assertion in added)
            hints = _scalars_of_a_run(oracle, goal, unrolling)
        if hints is not None:
            verdict, trace = _checked_trace(unrolling, violations, hints, options)
            if verdict != Verdict.UNSAT or hints:
                return trace
        safe_for(length)
        added = unrolling.extend()
    return None


def _scalars_of_a_run(oracle: Oracle, goal: Term, unrolling: Unrolling) -> list[Term] | None:
    """Equations that spare the checked run its search. None if there is no run."""
    try:
        value = oracle.model([goal])
    except Undecided:
        return []
    if value is None:
        return None
    terms = applications([goal, *(assertion.formula for assertion in unrolling.assertions)])
    scalars = [t for t in terms if not t.args and (t.sort.numeric or t.sort == BOOL)]
    plain = [term for term in scalars if term.sort == BOOL or is_rational(value(term))]
    return [equal(term, constant(value(term), term.sort)) for term in plain]


def _checked_trace(
    unrolling: Unrolling, violations: list[Violation], hints: list[Term], options: Options
) -> tuple[Verdict, Trace | None]:
    asked = checking(options, seconds_left())._replace(model=True, check=True)
    result = run(unrolling.problem(violations, hints), asked)
    if result.verdict != Verdict.SAT or result.model is None:
        return result.verdict, None
    return result.verdict, trace_of(unrolling, violations, result.model)


def failing_step(system: System, obligation: Obligation, options: Options) -> Trace | None:
    """A state that satisfies the invariant, and its successor that breaks the clause."""
    if obligation.step is None:
        return None
    unrolling = Unrolling(system, system.invariants, [obligation.step])
    unrolling.extend()
    return _checked_trace(unrolling, unrolling.violations([obligation.clause]), [], options)[1]
