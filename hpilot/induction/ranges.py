"""Guesses at what holds from one int to another: the invariants of a loop between the two.

The ends are terms of the problem, so the facts say which axioms apply between them.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from hpilot.induction.goal import Goal, denied, denied_together, has_open_call
from hpilot.induction.orders import DOWN, UP, Conjectures, OverInts
from hpilot.induction.recurrences import (
    Place,
    ground_calls,
    head_of,
    open_calls,
    recurrences,
    with_argument,
)
from hpilot.logic.build import (
    at_most,
    build,
    equal,
    implies,
    less,
    negate,
    normalised,
    promoted,
    replace,
    shifted,
)
from hpilot.logic.linear import Comparison, Linear, is_linear_operation, is_numeral
from hpilot.logic.problem import Clause
from hpilot.logic.terms import Symbol, Term, constant, variable
from hpilot.logic.values import BOOL, INT, Value
from hpilot.logic.walk import is_open, subterms, symbols_of

_MOST_POINTS = 10
_MOST_SEQUENCES = 4
_MOST_BOUNDS = 6
_MOST_RESIDUES = 4
_NEAR = 2  # a few instances bridge such a gap


class Ranges:
    """`points` are the ints that a range may start or end at. A *sequence* is a call of a
    recursive function with the variable `k` in the place of one argument."""

    def __init__(self, axioms: Sequence[Clause], facts: Sequence[Term]) -> None:
        bodies = [axiom.body for axiom in axioms]
        taken = {symbol.name for symbol in symbols_of([*facts, *bodies])}
        name = next((name for name in "kijmt" if name not in taken), "k'")
        self._k = k = variable(name, INT)
        steps = {axiom: counters for axiom in axioms if (counters := _counters(axiom))}
        places = dict.fromkeys(place for counters in steps.values() for place in counters)
        self._has_accumulators = any(len(recurrences(a)) > len(c) for a, c in steps.items())
        self._has_two_steps = any(len(some) > 2 for c in steps.values() for some in c.values())
        calls = ground_calls([*facts, *bodies])
        uses = [(c, n) for c in calls for n in range(len(c.args)) if (head_of(c), n) in places]
        sequences = [with_argument(call, n, k) for call, n in uses if call.args[n].sort == INT]
        sequences += [f(k) for f, _ in places if isinstance(f, Symbol) and f.domain == (INT,)]
        self._sequences = list(dict.fromkeys(sequences))[:_MOST_SEQUENCES]
        ends = [end for call, n in uses for end in _ends_in(call.args[n])]
        # What a step reads may change at some point, as an array does where it was written.
        read = {head_of(call) for axiom in steps for call in open_calls(axiom)}
        ends += [
            a
            for c in calls
            if head_of(c) in read
            for a in c.args
            if a.sort == INT and not is_numeral(a)
        ]
        self._ends = list(dict.fromkeys(ends))[:_MOST_POINTS]
        limits = [limit for axiom in steps for limit in _limits(axiom)]
        limits += [argument for call, _ in uses for argument in call.args if argument.sort == INT]
        self._limits = list(dict.fromkeys([*limits, constant(0, INT)]))[:_MOST_POINTS]
        self.points = list(dict.fromkeys([*self._ends, *self._limits])) if self._ends else []
        self._amounts = _amounts(axioms)
        self._strides = _strides(steps)
        numbers = {
            abs(t.data) for t in subterms(a.body for a in steps) if is_numeral(t) and t.sort == INT
        }
        self._moduli = sorted(numbers - {0, 1})[:_MOST_RESIDUES]
        self._companions = [
            call.data(k)
            for axiom in steps
            for call in open_calls(axiom)
            if call.op == "app" and call.data.domain == (INT,)
        ]

    def conjectures(self, goal: Goal, values: Mapping[Term, Value]) -> Iterator[Conjectures]:
        """For the ranges that are not empty in the model, the likeliest first."""
        ranges = [
            (start, end, UP if values[start] < values[end] else DOWN)
            for end in self._ends
            for start in self.points
            if values[start] != values[end]
            if not (is_numeral(start) and is_numeral(end) and abs(start.data - end.data) <= _NEAR)
        ]
        ranges.sort(
            key=lambda r: (
                is_numeral(r[1]),
                r[2] == DOWN,
                not is_numeral(r[0]),
                r[0] not in self._ends,
            )
        )
        later = []
        for start, end, way in ranges:
            order = OverInts(self._k, start, way)
            guards = [at_most(*(self._k, end)[::way]), *goal.assumed]
            guesses = list(dict.fromkeys(self._from_templates(goal, start, end, way)))
            own = list(dict.fromkeys(self._from_goal(goal, start, end)))
            linear = list(filter(_is_linear, [*own, *guesses]))
            yield Conjectures(order, guards, linear, {self._k: end})
            # Products make checks slow, and a prover may give up on them. So they go apart.
            for claim in itertools.filterfalse(_is_linear, own):
                yield Conjectures(order, guards, [claim], {self._k: end})
            products = list(itertools.filterfalse(_is_linear, guesses))
            batches = (list(self._congruences(start)), products)
            later += [Conjectures(order, guards, batch, {self._k: end}) for batch in batches]
            if end.op == "app":
                claims, terms = goal.generalised(end, self._k, kept=[start, *goal.assumed])
                general = [Conjectures(order, guards, [c], terms) for c in claims if len(terms) > 1]
                if self._has_accumulators:
                    yield from general
                later += general
        yield from later

    def _from_goal(self, goal: Goal, start: Term, end: Term) -> Iterator[Term]:
        """What the goal denies of the end holds all the way, or what it says of the start does."""
        at_end = self._moved(goal, end)
        yield from (denied(literal) for literal in at_end if has_open_call(literal))
        yield denied_together(at_end)
        yield from filter(has_open_call, self._moved(goal, start))

    def _moved(self, goal: Goal, point: Term) -> list[Term]:
        """The literals about the point, said of k."""
        k, sum_ = self._k, Linear.of(point)
        if not sum_.atoms:  # a numeral may occur for other reasons too
            calls = ground_calls(goal.literals)
            mapping = {
                c: with_argument(c, c.args.index(point), k) for c in calls if point in c.args
            }
        elif units := [atom for atom, weight in sum_.ordered() if abs(weight) == 1]:
            mapping = {units[-1]: sum_.plus(Linear({k: 1}), -1).solved_for(units[-1]).term(INT)}
        else:
            mapping = {point: k}
        return [replace(literal, mapping) for literal in goal.about(mapping)]

    def _from_templates(self, goal: Goal, start: Term, end: Term, way: int) -> Iterator[Term]:
        k = self._k
        run = normalised(build("-", (k, start)))

        def at(sequence: Term, point: Term) -> Term:
            return replace(sequence, {k: point})

        for here in self._sequences:
            first = at(here, start)
            others = [
                s for s in dict.fromkeys([*self._sequences, *self._companions]) if s is not here
            ]
            others = [other for other in others if other.sort == here.sort]
            yield negate(equal(here, at(here, end)))
            for stride in self._strides:
                for residue in range(stride if stride <= _MOST_RESIDUES else 1):
                    fits = equal(build("mod", (run, constant(stride, INT))), constant(residue, INT))
                    same = at(here, shifted(start, residue if way == UP else -(-residue % stride)))
                    yield from (implies([fits], claim) for claim in _compared(here, same))
            if not here.sort.numeric:
                yield from (equal(here, other) for other in (first, *others))
                yield from (here, negate(here)) if here.sort == BOOL else ()
                continue
            for bound in self._bounds(goal, here):
                yield from (*_compared(here, bound), *_compared(here, bound, strictly=True))
            yield from _compared(here, first)
            for amount in self._amounts:
                if amount.sort == INT or here.sort != INT:
                    yield from _compared(here, _sum(first, build("*", promoted([amount, run]))))
            for other in others:
                yield from _compared(here, other)
                yield from _compared(_sum(here, at(other, start)), _sum(other, first))
                yield from _compared(_sum(here, other), _sum(first, at(other, start)))
            # Differences that never fall, or never rise, as those of a convex function.
            following, second = (at(here, shifted(point, way)) for point in (k, start))
            if self._has_two_steps:
                yield from _compared(_sum(following, first), _sum(here, second))
                slopes = (
                    _compared(*pair) for pair in ((second, first), (following, here), (here, first))
                )
                for initially, *claims in zip(*slopes, strict=True):
                    yield from (implies([initially], claim) for claim in claims)

    def _congruences(self, start: Term) -> Iterator[Term]:
        """That the values keep their remainder, as under steps of an even size."""
        sequences = [sequence for sequence in self._sequences if sequence.sort == INT]
        for here, modulus in itertools.product(sequences, self._moduli):
            rise = build("-", (here, replace(here, {self._k: start})))
            yield equal(build("mod", (rise, constant(modulus, INT))), constant(0, INT))

    def _bounds(self, goal: Goal, sequence: Term) -> list[Term]:
        compared = [
            side
            for literal in goal.literals
            if Comparison.of(literal)
            for side in (literal.args[0] if literal.op == "not" else literal).args
            if head_of(sequence) in map(head_of, subterms([literal]))
        ]
        symbolic = [amount for amount in self._amounts if not is_numeral(amount)]
        bounds = dict.fromkeys([constant(0, sequence.sort), *compared, *symbolic])
        return [*list(bounds)[:_MOST_BOUNDS], self._k]


def _sum(*terms: Term) -> Term:
    return normalised(build("+", promoted(terms)))


def _compared(one: Term, other: Term, strictly: bool = False) -> list[Term]:
    if not one.sort.numeric:
        return [equal(one, other)]
    pair = promoted([one, other])
    return [(less if strictly else at_most)(*sides) for sides in (pair, pair[::-1])]


def _is_linear(claim: Term) -> bool:
    return all(
        is_linear_operation(term) if term.op in ("*", "/") else is_numeral(term.args[1])
        for term in subterms([claim])
        if term.op in ("*", "/", "div", "mod")
    )


def _ends_in(argument: Term) -> list[Term]:
    """The argument; and for `7 * n` or `a + b` the ints that it is made of."""
    sum_ = Linear.of(argument)
    whole = [argument] if argument.sort == INT else []
    if list(sum_.atoms.values()) in ([], [1]) and all(map(_is_plain, sum_.atoms)) and whole:
        return whole
    parts = subterms([argument], lambda term: not _is_plain(term))
    return [*(part for part in parts if _is_plain(part) and part.sort == INT), *whole]


def _is_plain(term: Term) -> bool:
    return term.op in ("app", "select", "field")


def _limits(axiom: Clause) -> Iterator[Term]:
    """The ground ints that its guards compare a variable with."""
    for guard in filter(None, (Comparison.of(literal, False) for literal in axiom.literals)):
        moving = [atom for atom in guard.left.atoms if atom.free]
        if len(moving) == 1 and moving[0].op == "var":
            limit = guard.left.solved_for(moving[0])
            if limit.integral:
                yield limit.term(INT)


def _amounts(axioms: Sequence[Clause]) -> list[Term]:
    """What a step may add: 1, -1, and the ground numbers in the axioms about values."""
    found = [constant(1, INT), constant(-1, INT)]
    for literal in (literal for axiom in axioms for literal in axiom.literals):
        comparison = Comparison.of(literal)
        if comparison is not None and any(head_of(a) and a.free for a in comparison.left.atoms):
            atom = literal.args[0] if literal.op == "not" else literal
            sum_ = Linear.of(build("-", atom.args))
            ground = sum_.without(*filter(is_open, sum_.atoms))
            sort = INT if ground.integral else atom.args[0].sort
            if ground.atoms or ground.offset:
                found += [ground.times(sign).term(sort) for sign in (-1, 1)]
    return list(dict.fromkeys(found))[: 2 * _MOST_BOUNDS]


def _counters(axiom: Clause) -> dict[Place, list[Term]]:
    """Its recurrences over numbers, but for accumulators: arguments that change along with a
    counter, and that no guard speaks of."""
    found = {place: some for place, some in recurrences(axiom).items() if some[0].sort.numeric}
    guards = [literal for literal in axiom.literals if not has_open_call(literal)]
    tested = {variable for guard in guards for variable in guard.free}
    return {place: some for place, some in found.items() if some[0].free & tested} or found


def _strides(steps: Mapping[Clause, Mapping[Place, list[Term]]]) -> list[int]:
    """The periods that the recurrences suggest. Functions that take turns suggest 2."""
    strides: set[int] = set()
    for axiom, counters in steps.items():
        for (head, _), arguments in counters.items():
            first, *others = map(Linear.of, arguments)
            gaps = [other.plus(first, -1) for other in others]
            if all(gap.integral and not gap.atoms for gap in gaps):
                strides.add(math.gcd(*(int(gap.offset) for gap in gaps)))
            own = [call for call in open_calls(axiom) if head_of(call) == head]
            if len(own) == 1 or not own[0].sort.numeric or _changes_sign(axiom, own):
                strides.add(2)
    return sorted(strides - {0, 1})[:2]


def _changes_sign(axiom: Clause, calls: Sequence[Term]) -> bool:
    """As `f(i + 1) = 1 - f(i)` does."""
    return any(
        len(weights := [comparison.left.atoms.get(call, 0) for call in calls]) == 2
        and math.prod(weights) > 0
        for comparison in filter(None, map(Comparison.of, axiom.literals))
    )
