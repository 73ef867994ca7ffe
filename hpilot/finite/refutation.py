"""Refutes clauses by expanding them over a few ground terms, and adds terms as they are needed.

The cost is a power of the number of terms, and most terms either play no part in the proof or
equal another in every case. So the prover is asked whether all terms could equal chosen ones. If
not, its core names the terms to choose next. Only instances are ever refuted, so `unsat` is sound.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hpilot.finite.expansion import MOST_INSTANCES, Engine, Expander, count_instances, instances_of
from hpilot.logic.budget import refuse_if_too_many
from hpilot.logic.build import disjoin, equal, forall, substitute
from hpilot.logic.problem import Clause
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, by_age
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import subterms
from hpilot.reduce.instances import Instance

_FEW_INSTANCES = 20_000
_GROWTH = 1.7  # of the instances from one round to the next


class RefutationSearch:
    def __init__(self, clauses: Sequence[Clause], engine: Engine) -> None:
        self._clauses = clauses
        self._engine = engine
        sorts = dict.fromkeys(v.sort for c in clauses for v in c.variables if v.sort != BOOL)
        holders = (t for t in subterms(c.body for c in clauses) if t.op in ("app", "="))
        arguments = dict.fromkeys(argument for term in holders for argument in term.args)
        self._patterns = [term for term in arguments if term.sort in sorts and term.op != "var"]
        self._chosen: dict[Sort, list[Term]] = {BOOL: [FALSE, TRUE]}
        for sort in sorts:
            ground = (term for term in self._patterns if term.sort == sort and not term.free)
            self._chosen[sort] = [next(ground, Symbol("some", (), sort, hidden=True)())]

    @property
    def instances(self) -> int:
        return count_instances(self._clauses, self._chosen)

    def succeeds(self) -> bool:
        """False if the instances over all terms are satisfiable. Raises TooLarge or Ended."""
        while True:
            refuse_if_too_many(self.instances, "instances", MOST_INSTANCES)
            printer = Expander(self._chosen.__getitem__)
            with self._engine.expanding(printer, incremental=True, cores=True) as prover:
                prover.add(clause.formula for clause in self._clauses)
                if not prover.is_satisfiable():
                    return True
                terms = {self._is_among_chosen(term): term for term in self._other_terms()}
                prover.assume(terms)
                if prover.is_satisfiable() or not (core := prover.unsat_core()):
                    return False
            enough = max(_FEW_INSTANCES, _GROWTH * self.instances)
            for term in sorted(map(terms.__getitem__, core), key=lambda t: len([*subterms([t])])):
                if self.instances < enough:
                    self._chosen[term.sort].append(term)

    def _other_terms(self) -> Iterator[Term]:
        for pattern in self._patterns:
            chosen = self._chosen[pattern.sort]
            yield from (term for term in instances_of(pattern, self._chosen) if term not in chosen)

    def _is_among_chosen(self, term: Term) -> Term:
        return disjoin(equal(term, chosen) for chosen in self._chosen[term.sort])

    def ever_closer_cores(self) -> Iterator[list[Instance]]:
        """Unsat cores, each with one more variable instantiated. The last has no quantifier."""
        given = [Instance(clause.formula, clause, {}) for clause in self._clauses]
        while True:
            by_formula = {instance.formula: instance for instance in given}
            with self._engine.expanding(Expander(self._chosen.__getitem__), cores=True) as prover:
                prover.assume(by_formula)
                core = [] if prover.is_satisfiable() else prover.unsat_core()
            yield (given := [by_formula[formula] for formula in core or by_formula])
            if not any(instance.formula.quantified for instance in given):
                return
            given = [closer for instance in given for closer in self._split(instance)]

    def _split(self, instance: Instance) -> Iterator[Instance]:
        formula, clause, substitution = instance
        if not formula.quantified:
            yield instance
            return
        for term in self._chosen[(first := formula.data[0]).sort]:
            body = substitute(formula.args[0], {first: term})
            yield Instance(forall(by_age(body.free), body), clause, {**substitution, first: term})
