"""Deciding one reduction on one prover: eagerly, or lazily in a dialogue."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from hpilot.backends.features import Features, features_of
from hpilot.backends.process import Ended
from hpilot.backends.prover import Answer, Prover, Task, Verdict
from hpilot.backends.runner import Meter, command_of
from hpilot.backends.smt.provers import Z3, SmtProver
from hpilot.ground.lazy import LazySearch
from hpilot.ground.on_demand import OnDemand
from hpilot.locality.support.neighbours import Neighbours
from hpilot.logic.budget import OutOfTime, checkpoint, seconds_left, within
from hpilot.logic.cached import cached
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import INT
from hpilot.reduce.hierarchy import Reduction
from hpilot.reduce.instances import Instance
from hpilot.reduce.purify import Purifier
from hpilot.reduce.reduced import ReducedProblem, congruence_count, fixed_part, purifiable

_LARGE_ABOVE = 1500  # terms
_WITNESS_SECONDS = 5.0
_LAZY_ABOVE = 1500  # instances
_EAGER_UP_TO = 50_000
_MOST_LAZY_ROUNDS = 5
_LAZY_SECONDS_ON_A_CHAIN = 1.0
_CONGRUENCE_BY_PROVER_ABOVE = 150
_MOST_CONGRUENCES_FOR_ARRAYS = 10_000


class Ground(NamedTuple):
    """An answer, with what the prover was given. `terms` name the reduction's applications."""

    answer: Answer
    given: Sequence[Instance] = ()
    task: Task | None = None
    instances: int = 0
    clauses: int = 0
    lazy: bool = False


class GroundSolver:
    def __init__(
        self, reduction: Reduction, separate: bool = True, forced: Features | None = None
    ) -> None:
        self.reduction = reduction
        self._separate = separate
        self._forced = forced or Features()
        self._written: dict[frozenset[Symbol], ReducedProblem] = {}
        formulas = [instance.formula for instance in fixed_part(reduction)]
        bodies = [schema.clause.body for schema in reduction.schemas]
        self.features = features_of([*formulas, *bodies, *reduction.terms.applications])

    def written_for(self, prover: Prover) -> ReducedProblem:
        purified = self._purified(prover)
        if purified not in self._written:
            self._written[purified] = ReducedProblem(self.reduction, purified)
        return self._written[purified]

    def _purified(self, prover: Prover) -> frozenset[Symbol]:
        """An SMT prover's own congruence beats n * n clauses, except for nonlinear problems and
        for chains of arrays, where the clauses give it equations between indices to split on.

        On six insertions that makes Yices over ten times faster. Substituting the definitions
        through the chain gains less, and its terms grow exponentially.
        """
        if not self._separate:
            return frozenset()
        reduction = self.reduction
        every = purifiable(reduction, self.features.nonlinear or not prover.functions)
        must = reduction.settings.eager or self.features.nonlinear
        if must or not isinstance(prover, SmtProver):
            return every
        if congruence_count(reduction, every) <= _CONGRUENCE_BY_PROVER_ABOVE:
            return every
        return self._chain_of_arrays()

    def _chain_of_arrays(self) -> frozenset[Symbol]:
        reduction = self.reduction
        functions = {f for fragment in reduction.fragments for f in fragment.functions}
        arrays = purifiable(reduction) & {f for f in functions if f.domain == (INT,)}
        is_chain = (
            len(arrays) > 2 and congruence_count(reduction, arrays) <= _MOST_CONGRUENCES_FOR_ARRAYS
        )
        return arrays if is_chain else frozenset()

    def is_lazy(self, prover: Prover) -> bool:
        reduction = self.reduction
        pairs = sum(schema.size for schema in reduction.schemas if len(schema.blocks) > 1)
        if self.features.nonlinear and self._separate:
            pairs += congruence_count(reduction, self._lazily_purified())
        inexact = self.features.nonlinear and prover.name == "yices"
        can = isinstance(prover, SmtProver) and not (reduction.base or inexact)
        return can and not reduction.settings.eager and pairs > _LAZY_ABOVE

    def is_too_large_for(self, prover: Prover) -> bool:
        """Writing the problem out for it would hold up racers that need few instances."""
        size = self.reduction.size + congruence_count(self.reduction, self._purified(prover))
        return (
            not (isinstance(prover, SmtProver) or self.reduction.settings.eager)
            and size > _LAZY_ABOVE
        )

    def decide(self, prover: Prover, meter: Meter, with_values: bool) -> Ground:
        if isinstance(prover, SmtProver):
            if self._is_large() and (ground := self._by_literals(prover, meter)):
                return ground
            if self.is_lazy(prover) and (ground := self._lazily(prover, meter)):
                return ground
        reduced = self.written_for(prover)
        # Values of ground terms are no model of a base axiom with functions or free sorts.
        whole = any(
            term.op == "app" or term.sort.uninterpreted
            for clause in self.reduction.base
            for term in clause.open_terms
        )
        wanted = reduced.terms if with_values else ()
        task = Task(
            reduced.formulas, wanted, whole_model=whole and with_values, forced=self._forced
        )
        answer = meter.ask(prover, task)
        if prover.name == "redlog" and answer.verdict == Verdict.SAT and answer.values is None:
            answer = _with_values_from_z3(answer, task, meter)
        return Ground(answer, reduced.sources, task, reduced.instances, reduced.clauses)

    def _lazily(self, prover: SmtProver, meter: Meter) -> Ground | None:
        """None if that does not converge, and all instances at once are the better bet."""
        rounds = _MOST_LAZY_ROUNDS if self.reduction.size <= _EAGER_UP_TO else None
        purifier = Purifier(self.reduction.clausifier, self._lazily_purified())
        search = LazySearch(self._on_demand, purifier)
        features = self.features._replace(functions=any(term.args for term in search.terms))
        # A chain is hard for its cases and not for its size, and each round goes through them.
        seconds = _LAZY_SECONDS_ON_A_CHAIN if rounds and self._chain_of_arrays() else None
        command = prover.incremental_command(command_of(prover))
        try:
            with within(seconds).active(), meter.running(command) as process:
                answer = search.run(prover.converse(process, features.union(self._forced)), rounds)
        except OutOfTime:
            checkpoint()
            return None
        except Ended as ending:
            answer = Answer(Verdict.UNKNOWN, ending.stop, str(ending))
        if answer is None:
            return None
        return self._partial_ground(answer, search.given, search.terms, len(search.sent))

    def _partial_ground(
        self, answer: Answer, instances: list[Instance], terms: list[Term], clauses: int
    ) -> Ground:
        count = len(instances) + self.reduction.instances_passed_down
        given = [*instances, *self._on_demand.fixed]
        return Ground(answer, given, Task([], terms), count, clauses, lazy=True)

    @cached
    def _on_demand(self) -> OnDemand:
        return OnDemand(self.reduction)

    def _is_large(self) -> bool:
        reduction, features = self.reduction, self.features
        is_plain = not (features.nonlinear or features.quantifiers or features.beyond_arithmetic)
        is_free = self._separate and not reduction.settings.eager
        return is_plain and is_free and len(reduction.terms.applications) > _LARGE_ABOVE

    def _by_literals(self, prover: Prover, meter: Meter) -> Ground | None:
        from hpilot.ground.large import LiteralSearch

        search = LiteralSearch(self._on_demand, self.reduction.clausifier, prover, meter)
        if (answer := search.run()) is None:
            return None
        return self._partial_ground(answer, search.given, search.terms, search.clauses)

    def _lazily_purified(self) -> frozenset[Symbol]:
        """Axioms over an order imply congruence, or nearly so; a prover's own would be a cost."""
        every = purifiable(self.reduction, base_too=True) if self._separate else frozenset()
        ordered = [s for s in self.reduction.schemas if isinstance(s.shortcut, Neighbours)]
        return (
            every
            if self.features.nonlinear
            else every & {f for s in ordered for f in s.clause.functions}
        )


def _with_values_from_z3(answer: Answer, task: Task, meter: Meter) -> Answer:
    """Redlog's witness may be infinitesimal, infinite or wrong. The verdict stays Redlog's."""
    with suppress(OutOfTime), within(min(_WITNESS_SECONDS, seconds_left() / 2)).active():
        if Z3().command() and (values := meter.ask(Z3(), task).values) is not None:
            return answer._replace(values=values, detail="")
    return answer
