"""Decides a reduction whose *finite* fragment is large, without building those instances here."""

from __future__ import annotations

from hpilot.backends.process import Ended
from hpilot.backends.prover import Answer, Prover, Task, Verdict
from hpilot.backends.runner import Meter
from hpilot.backends.smt.provers import SmtProver
from hpilot.finite.expansion import MOST_INSTANCES, Engine, Expander
from hpilot.ground.solver import Ground, GroundSolver
from hpilot.locality.fragments.finite import FiniteSort
from hpilot.reduce.instances import expand

_FEW_INSTANCES = 1500


def expanded_by(
    prover: Prover, solver: GroundSolver, meter: Meter, with_values: bool
) -> Ground | None:
    """The prover writes out the instances of `FiniteSort` itself, and we build only the others.

    None unless the former are many and the latter few. The result lists no instances, so it gives
    no core.
    """
    reduction, features = solver.reduction, solver.features
    finite = {id(s) for f, schemas in reduction.steps if isinstance(f, FiniteSort) for s in schemas}
    own = [schema for schema in reduction.schemas if id(schema) in finite]
    others = [schema for schema in reduction.schemas if id(schema) not in finite]
    settings = reduction.settings
    if (
        not isinstance(prover, SmtProver)
        or prover.unsupported(Task([], forced=features))
        or settings.eager
        or settings.flatten
        or settings.linearize
        or reduction.base
        or features.nonlinear
        or not sum(s.size for s in others) <= _FEW_INSTANCES < reduction.size <= MOST_INSTANCES
    ):
        return None
    # One fragment has one sort, but a sort may come up again at a lower level with more terms.
    ranges = {b.variables[0].sort: b.rows for schema in own for b in schema.blocks}
    if any(b.rows != ranges[b.variables[0].sort] for schema in own for b in schema.blocks):
        return None
    wanted = reduction.terms.applications if with_values else []
    printer = Expander(lambda sort: [term for (term,) in ranges[sort]])
    try:
        with Engine(prover, meter, features).expanding(printer) as session:
            session.add(given.formula for given in (*reduction.facts, *expand(others, True)))
            session.add(schema.clause.formula for schema in own)
            answer = Answer(Verdict.SAT if session.is_satisfiable() else Verdict.UNSAT)
            if answer.verdict == Verdict.SAT:
                answer = answer._replace(values=session.values(wanted) if wanted else {})
    except Ended as ending:
        answer = Answer(Verdict.UNKNOWN, ending.stop, str(ending))
    count = reduction.size + reduction.instances_passed_down
    return Ground(answer, (), Task([], wanted), count, count + len(reduction.facts), lazy=True)
