"""Looks for a run that breaks the invariant: a shortest one, or one step from any state."""

from __future__ import annotations

import itertools
from collections.abc import Callable

from hpilot.backends.prover import Verdict
from hpilot.constraints.constraint import checking
from hpilot.constraints.oracle import Oracle, Translation
from hpilot.logic.budget import seconds_left
from hpilot.logic.build import all_equal, disjoin, negate
from hpilot.logic.system import System
from hpilot.logic.terms import Term, constant
from hpilot.logic.values import BOOL, is_rational
from hpilot.logic.walk import applications
from hpilot.solve.options import Options
from hpilot.solve.run import run
from hpilot.systems.checking import doubtful
from hpilot.systems.obligations import Obligation, obligations_of
from hpilot.systems.traces import Trace, trace_of
from hpilot.systems.unrolling import Unrolling, Violation
from hpilot.systems.variants import has_quantified_runs

_MATCHING_SECONDS = 1.0
_MOST_LEADS = 4  # for one length; then the provers get the whole problem


def shortest_trace(
    system: System, options: Options, safe_for: Callable[[int], None]
) -> Trace | None:
    """Bounded model checking. `safe_for` is told each length at which there is no such run. None
    if the provers cannot decide a length, since a longer run may then not be a shortest.

    A shortest run keeps the invariant until its last step, so that step breaks an obligation.
    """
    obligations = list(obligations_of(system, system.invariants))
    suspects = [obligations[position] for position in doubtful(obligations, options)]
    unrolling = Unrolling(system, system.initial, system.steps)
    seconds = _MATCHING_SECONDS if has_quantified_runs(system) else None
    oracle = Oracle(Translation(), seconds, matching_only=True)
    oracle.add(assertion.formula for assertion in unrolling.assertions)
    for length in itertools.count():
        violations = unrolling.violations([o for o in suspects if bool(o.step) == bool(length)])
        if length and not violations:
            break
        verdict, trace = _run_of_this_length(unrolling, violations, oracle, options)
        if verdict != Verdict.UNSAT:
            return trace
        safe_for(length)
        oracle.add(assertion.formula for assertion in unrolling.extend())
    return None


def _run_of_this_length(
    unrolling: Unrolling, violations: list[Violation], oracle: Oracle, options: Options
) -> tuple[Verdict, Trace | None]:
    """One solver keeps what it has learnt from length to length. It refutes most lengths. For the
    others it suggests the steps to take, which leaves the checked run a much smaller problem."""
    assumed = [disjoin(violation.formula for violation in violations)]
    for _ in range(_MOST_LEADS if options.allows("z3") else 0):
        is_satisfiable = oracle.satisfiable(assumed)
        if is_satisfiable is False:
            return Verdict.UNSAT, None
        if (lead := oracle.lead()) is None:
            break
        terms = [choice for choice in unrolling.choices if choice.op == "app"]
        if is_satisfiable:
            formulas = [*assumed, *(assertion.formula for assertion in unrolling.assertions)]
            terms = [term for term in applications(formulas) if not term.args]
        known = [t for t in terms if t.sort == BOOL or (t.sort.numeric and is_rational(lead(t)))]
        hints = {term: constant(lead(term), term.sort) for term in known}
        verdict, trace = _checked_trace(unrolling, violations, hints, options)
        if verdict != Verdict.UNSAT:
            return verdict, trace
        assumed.append(negate(all_equal(list(hints), list(hints.values()))))
    return _checked_trace(unrolling, violations, {}, options)


def _checked_trace(
    unrolling: Unrolling, violations: list[Violation], hints: dict[Term, Term], options: Options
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
    return _checked_trace(unrolling, unrolling.violations([obligation]), {}, options)[1]
