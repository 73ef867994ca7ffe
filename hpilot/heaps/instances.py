"""Instantiates the variables that could make ever new terms, by matching against ground terms.

That is the local instantiation of the theories of sets, fields and reachability, found from the
shape of the axioms. The variables that remain are left to range over the ground cells.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from hpilot.heaps.containers import observers_of, without_markers
from hpilot.logic.budget import checkpoint, refuse_if_too_many
from hpilot.logic.problem import Clause
from hpilot.logic.terms import TRUE, Symbol, Term
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import applications, subterms
from hpilot.preprocess.equations import with_constants_replaced

_MOST_GENERATIONS = 8
_MOST_CLAUSES = 20_000

Binding = dict[Term, Term]


def local_instances(given: Sequence[Clause], has_containers: bool, sparing: bool) -> list[Clause]:
    """Clauses that follow from those given, and have no variable for a container.

    `sparing` gives fewer instances, which suffice for lists. It binds `x` in `next(x)` only where
    `next` is applied. And for a field that results from a write, it leaves out the clauses with
    four or more variables: those laws of reachability follow from the ones for the old field.
    """
    given = with_constants_replaced(without_markers(given)[0])
    containers = set(observers_of(given) if has_containers else ())

    def is_spared(clause: Clause) -> bool:
        made = (part for term in clause.patterns for part in term.args if part.args)
        return len(clause.variables) > 3 and any(part.sort in containers for part in made)

    found = _Instantiation(given, containers, binds_reads=sparing).clauses
    return [clause for clause in found if not (sparing and is_spared(clause))]


class _Rule(NamedTuple):
    """A clause that waits for a term like one of `triggers`, to bind the variables `wanted`."""

    clause: Clause
    triggers: Sequence[Term]
    wanted: frozenset[Term]
    seen: dict[Term, int]  # for each trigger, how many terms it has been matched against


class _Instantiation:
    """Binds the variables for containers, and those that they depend on. With `binds_reads`, a
    variable below a function like `next` is bound as well, where that function is applied."""

    def __init__(self, clauses: Sequence[Clause], containers: set[Sort], binds_reads: bool) -> None:
        self.clauses: list[Clause] = []
        self._containers = containers
        ground = applications(clause.body for clause in clauses)
        self._fields = {term.data for term in ground if binds_reads and term.sort.uninterpreted}
        self._guards = _guards(clauses, containers)
        self._alike = _equated_containers(clauses, containers)
        self._present: dict[Symbol, list[Term]] = {}
        self._noted: set[Term] = set()  # every subterm of those that are present
        self._bodies = {TRUE}
        self._bound: set[object] = set()  # each clause with each binding that it has had
        self._rules: list[_Rule] = []
        for clause in clauses:
            self._add(clause)
        for _ in range(_MOST_GENERATIONS):
            if not self._grow():
                break

    def _grow(self) -> bool:
        """Matches each rule against the terms that are new to it. False if that adds no term."""
        known = {function: len(terms) for function, terms in self._present.items()}
        for rule in self._rules:  # the list grows as partly bound clauses join it
            checkpoint()
            for trigger in rule.triggers:
                first, last = rule.seen.get(trigger, 0), known.get(trigger.data, 0)
                rule.seen[trigger] = last
                for term in self._present.get(trigger.data, [])[first:last]:
                    for binding in self._matches(trigger, term, rule.wanted):
                        if (key := (rule.clause, *binding.items())) not in self._bound:
                            self._bound.add(key)
                            self._add(rule.clause.substituted(binding))
        return known != {function: len(terms) for function, terms in self._present.items()}

    def _add(self, clause: Clause) -> None:
        rule = self._container_rule(clause)
        clause = clause if rule else _without_equal_variables(clause)
        if clause.body in self._bodies or TRUE in clause.literals:
            return
        self._bodies.add(clause.body)
        refuse_if_too_many(len(self._bodies), "instances", _MOST_CLAUSES)
        for term in subterms(clause.literals, skip=self._noted) if rule is None else ():
            self._noted.add(term)
            if term.op == "app":
                self._present.setdefault(term.data, []).append(term)
        rule = rule or self._field_rule(clause)
        if rule is None:
            self.clauses.append(clause)
        else:
            self._rules.append(rule)

    def _container_rule(self, clause: Clause) -> _Rule | None:
        for atom in _premises(clause):
            if atom.free and atom.data in self._guards:
                return _Rule(clause, [atom], atom.free, {})
        if made := [term for term in clause.patterns if term.sort in self._containers]:
            return _rule(clause, made, clause.body.free)
        wanted = frozenset(v for v in clause.variables if v.sort in self._containers)
        if not wanted:
            return None
        # A mere read of a field is no reason to bring in the axioms of a relation on that field.
        holders = [term for term in clause.patterns if not wanted.isdisjoint(term.free)]
        return _rule(clause, holders, wanted, lambda term: term.sort == BOOL)

    def _field_rule(self, clause: Clause) -> _Rule | None:
        reads = [term for term in clause.patterns if term.data in self._fields]
        return _rule(clause, reads, clause.body.free) if reads else None

    def _matches(self, trigger: Term, term: Term, wanted: frozenset[Term]) -> Iterator[Binding]:
        """Any two cells may be equal, so they match. Two containers match only if they are the
        same, or linked by equations."""
        binding: Binding = {}
        nested = wanted.difference(trigger.args)
        pending = list(zip(trigger.args, term.args, strict=True))
        while pending:
            pattern, given = pending.pop()
            if pattern in wanted:
                if given.free:
                    return
                binding[pattern] = given
            elif not nested.isdisjoint(pattern.free):
                if _head(pattern) != _head(given):
                    return
                pending += zip(pattern.args, given.args, strict=True)
            elif self._is_other_container(pattern, given):
                return
        yield binding
        # The laws of a relation on one field are also wanted on the fields that may equal it.
        if trigger.sort == BOOL and len(binding) == 1 and trigger.data not in self._guards:
            ((variable, value),) = binding.items()
            yield from ({variable: other} for other in self._alike.get(value, ()))

    def _is_other_container(self, pattern: Term, given: Term) -> bool:
        is_fixed = pattern.sort in self._containers and not pattern.free
        return is_fixed and given not in self._alike.get(pattern, [pattern])


def _equated_containers(
    clauses: Sequence[Clause], sorts: set[Sort]
) -> dict[Term, tuple[Term, ...]]:
    """For each container, those that some chain of equations, true or not, links it to."""
    classes: dict[Term, tuple[Term, ...]] = {}
    for term in subterms(clause.body for clause in clauses):
        if term.op == "=" and not term.free and term.args[0].sort in sorts:
            left, right = (classes.get(side, (side,)) for side in term.args)
            joined = tuple(dict.fromkeys(left + right))
            classes |= dict.fromkeys(joined, joined)
    return classes


def _head(term: Term) -> object:
    return term.op, term.data, [argument.sort for argument in term.args]


def _rule(
    clause: Clause,
    candidates: Sequence[Term],
    wanted: frozenset[Term],
    preferred: Callable[[Term], bool] = lambda _: True,
) -> _Rule:
    """The triggers are the candidates that bind the most."""

    def merit(term: Term) -> tuple[int, bool]:
        return len(term.free & wanted), preferred(term)

    best = max(map(merit, candidates), default=None)
    return _Rule(clause, [term for term in candidates if merit(term) == best], wanted, {})


def _premises(clause: Clause) -> list[Term]:
    return [
        part.args[0] for part in clause.literals if part.op == "not" and part.args[0].op == "app"
    ]


def _guards(clauses: Sequence[Clause], containers: set[Sort]) -> set[Symbol]:
    """Predicates that are only ever concluded of ground terms, such as `list(next, x, y)`.

    They may be taken as false elsewhere, so a clause with such a premise needs no other instance.
    """
    guards = {term.data for clause in clauses for term in _premises(clause)}
    while True:
        loose = set()
        for clause in clauses:
            premises = _premises(clause)
            binders = [atom for atom in premises if atom.data in guards]
            binders += [term for term in clause.patterns if term.sort in containers]
            bound = frozenset().union(*(term.free for term in binders))
            others = [p for p in clause.literals if not (p.op == "not" and p.args[0] in premises)]
            for term in subterms(others, lambda term: term.free):
                if term.op == "app" and term.data in guards and not term.free <= bound:
                    loose.add(term.data)
        if not loose:
            return guards
        guards -= loose


def _without_equal_variables(clause: Clause) -> Clause:
    for part in clause.literals if clause.variables else ():
        sides = part.args[0].args if part.op == "not" and part.args[0].op == "=" else ()
        if sides and sides[0].op == sides[1].op == "var":
            return _without_equal_variables(clause.substituted({sides[0]: sides[1]}))
    return clause
