"""Instances of clauses at the calls that a check speaks of (E-matching; Detlefs et al., 2005).

Any instance follows from its clause, so a match may be loose: it ignores guards, and takes two
terms as equal if some equation between them occurs anywhere.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hpilot.induction.recurrences import Head, ground_calls, head_of, is_recurrence, open_calls
from hpilot.logic.budget import checkpoint
from hpilot.logic.build import build, substitute
from hpilot.logic.linear import Linear, is_numeral
from hpilot.logic.problem import Clause
from hpilot.logic.terms import TRUE, Term, constant
from hpilot.logic.values import BOOL, INT
from hpilot.logic.walk import is_open, subterms
from hpilot.reduce.instances import Instance

_MOST_MATCHES = 150  # of one clause in one round
_ROUNDS_AFTER_UNFOLDING = 2

Binding = dict[Term, Term]


class Effort(NamedTuple):
    """How far a check may go.

    depth: how often a recurrence is unfolded
    numerals: up to which number it is unfolded however often that takes
    """

    depth: int
    numerals: int
    instances: int
    seconds: float


class Rule:
    """A clause with its triggers: each is a list of calls that binds all the variables.

    With `outermost`, a call inside another trigger is none itself, which makes for fewer instances.
    """

    def __init__(self, clause: Clause, outermost: bool = False) -> None:
        self.clause = clause
        self.unfolds = is_recurrence(clause)
        self.ground_calls = [] if outermost else ground_calls(clause.literals)
        self._made: dict[tuple[Term, ...], Instance] = {}
        calls = sorted(open_calls(clause), key=lambda call: -len(_bound_by(call)))
        whole = [call for call in calls if _bound_by(call) == clause.body.free]
        inner = set(subterms(a for call in whole for a in call.args)) if outermost else set()
        self.triggers = [[call] for call in whole if call not in inner]
        if not whole:
            covered: set[Term] = set()
            parts = []
            for call in calls:
                if not _bound_by(call) <= covered:
                    covered |= _bound_by(call)
                    parts.append(call)
            self.triggers = [parts] if covered == clause.body.free else []

    def instance(self, binding: Binding) -> Instance:
        row = tuple(binding[variable] for variable in self.clause.variables)
        if row not in self._made:
            own = dict(zip(self.clause.variables, row, strict=True))
            self._made[row] = Instance(substitute(self.clause.body, own), self.clause, own)
        return self._made[row]


def instances_for(
    given: Sequence[Instance], rules: Sequence[Rule], effort: Effort
) -> list[Instance]:
    """What is given, and the instances at its calls, at the calls of those, and so on."""
    found = {(instance.formula, instance.clause): instance for instance in given}
    terms, fresh = _Terms(), list(given)
    terms.add(call for rule in rules for call in rule.ground_calls)
    most = len(given) + effort.instances
    for number in range(effort.depth + max(effort.numerals, _ROUNDS_AFTER_UNFOLDING)):
        terms.add(instance.formula for instance in fresh)
        fresh = []
        for rule in rules:
            checkpoint()
            only_numerals = rule.unfolds and number >= effort.depth
            if only_numerals and not effort.numerals:
                continue
            for binding in itertools.islice(terms.matches(rule), _MOST_MATCHES):
                if only_numerals and not _is_small(binding, effort.numerals):
                    continue
                instance = rule.instance(binding)
                if instance.formula is not TRUE and (instance.formula, rule.clause) not in found:
                    found[instance.formula, rule.clause] = instance
                    fresh.append(instance)
        if not fresh or len(found) > most:
            break
    return list(found.values())


def triggered(facts: Sequence[Term], clauses: Sequence[Clause]) -> list[Clause]:
    """Those that the facts lead to. A definition that nothing calls is not among them."""
    needs = {
        clause: list(
            map(
                _heads_in,
                Rule(clause).triggers if clause.variables else zip(ground_calls(clause.literals)),
            )
        )
        for clause in clauses
    }
    axioms = (clause.body for clause in clauses if clause.variables)
    heads, reached = _heads_in([*facts, *ground_calls(axioms)]), set[Clause]()
    while new := [
        c for c in clauses if c not in reached and any(n <= heads for n in needs[c] or [heads])
    ]:
        reached.update(new)
        heads |= _heads_in([clause.body for clause in new])
    return [clause for clause in clauses if clause in reached]


def _heads_in(roots: Sequence[Term]) -> set[Head]:
    return set(filter(None, map(head_of, subterms(roots))))


def _is_small(binding: Binding, limit: int) -> bool:
    numbers = [term for term in binding.values() if is_numeral(term)]
    return bool(numbers) and all(abs(number.data) <= limit for number in numbers)


def _bound_by(pattern: Term) -> frozenset[Term]:
    """The variables that a match of the pattern gives values to."""
    inside = subterms([pattern], lambda term: term.free and _is_matched_by_parts(term))
    solved = (term for term in inside if term.op == "var" or _is_solvable(term))
    return frozenset(variable for term in solved for variable in term.free)


def _is_matched_by_parts(pattern: Term) -> bool:
    return pattern.op == "construct" or head_of(pattern) is not None


def _is_solvable(pattern: Term) -> bool:
    """Whether it is linear in its one variable."""
    if len(pattern.free) != 1 or not pattern.sort.numeric:
        return False
    return [atom for atom in Linear.of(pattern).atoms if atom.free] == list(pattern.free)


class _Terms:
    """The ground calls met so far, and the terms that each may equal."""

    def __init__(self) -> None:
        self._seen: set[Term] = set()
        self._calls: dict[Head, list[Term]] = {}
        self._equated: dict[Term, list[Term]] = {}
        self._solutions: dict[tuple[Term, Term], Term | None] = {}

    def add(self, formulas: Iterable[Term]) -> None:
        for term in subterms(formulas, skip=self._seen):
            self._seen.add(term)
            if is_open(term):
                continue
            if head := head_of(term):
                self._calls.setdefault(head, []).append(term)
            elif term.op == "=" and not (term.args[0].sort.numeric or term.args[0].sort == BOOL):
                for one, other in (term.args, term.args[::-1]):
                    self._equated.setdefault(one, []).append(other)

    def matches(self, rule: Rule) -> Iterator[Binding]:
        for trigger in rule.triggers:
            yield from self._joined(trigger, {})

    def _joined(self, patterns: Sequence[Term], binding: Binding) -> Iterator[Binding]:
        if not patterns:
            yield binding
            return
        for call in self._calls.get(head_of(patterns[0]), ()):
            for extended in self._all(patterns[0].args, call.args, binding):
                yield from self._joined(patterns[1:], extended)

    def _all(
        self, patterns: Sequence[Term], terms: Sequence[Term], start: Binding
    ) -> list[Binding]:
        bindings = [start]
        for pattern, term in zip(patterns, terms, strict=True):
            bindings = [more for known in bindings for more in self._match(pattern, term, known)]
        return bindings

    def _match(self, pattern: Term, term: Term, binding: Binding) -> list[Binding]:
        if pattern.op == term.op == "construct" and pattern.data != term.data:
            return []
        if pattern.free <= binding.keys():
            return [binding]
        if pattern.op == "var":
            return [binding | {pattern: term}]
        if pattern.op == "construct":
            fields = [build("field", (term,), field) for field in pattern.data.fields]
            return self._all(pattern.args, fields, binding)
        if head := head_of(pattern):
            calls = [other for other in self._equals(term) if head_of(other) == head]
            return [more for call in calls for more in self._all(pattern.args, call.args, binding)]
        if (pattern, term) not in self._solutions:
            self._solutions[pattern, term] = _solution(pattern, term)
        solution = self._solutions[pattern, term]
        if solution is None:
            return [] if _is_solvable(pattern) else [binding]
        return [binding | dict.fromkeys(pattern.free, solution)]

    def _equals(self, term: Term) -> Iterable[Term]:
        near = [term, *self._equated.get(term, ())]
        return dict.fromkeys([*near, *(far for n in near for far in self._equated.get(n, ()))])


def _solution(pattern: Term, term: Term) -> Term | None:
    """The value of the variable at which the pattern equals the term, rounded down for an int."""
    if not _is_solvable(pattern):
        return None
    (unknown,) = pattern.free
    difference = Linear.of(pattern).plus(Linear.of(term), -1)
    exact = difference.solved_for(unknown)
    if exact.fits(unknown.sort):
        return exact.term(unknown.sort)
    divisor = max(difference.atoms[unknown], -difference.atoms[unknown])
    multiple = exact.times(divisor)
    if not multiple.integral or divisor.denominator != 1:
        return None
    return build("div", (multiple.term(INT), constant(divisor, INT)))
