"""Periodic functions, also those that alternate or gain a fixed amount in each period.

By division with remainder, each point lies a whole number of periods from one point of the first
period. The values there are free, and fix all others.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.intervals import LEFT, RIGHT, End, Interval, interval_of
from hpilot.locality.support.shapes import mentions, patterns_of
from hpilot.logic.build import (
    all_equal,
    build,
    conjoin,
    equal,
    ite,
    negate,
    normalised,
    promoted,
    substitute,
)
from hpilot.logic.linear import Comparison, Linear, is_numeral
from hpilot.logic.problem import Clause, origins_of
from hpilot.logic.structure import Definition, Structure, Table, parameters_for
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import BOOL, INT
from hpilot.logic.walk import has_distinct_variables, subterms
from hpilot.preprocess.equations import solve_for


class _Law(NamedTuple):
    """`f(x + period)` is `f(x)`, or its opposite if it `alternates`, plus `gain`; for x between
    the `ends`. Half a law about a predicate says so only where `f(x)` has the value `only_if`.
    x is the argument at `position`, and any others stay as they are."""

    position: int
    period: Term
    ends: frozenset[End]
    alternates: bool
    gain: Term | None = None
    only_if: bool | None = None


class Periodic(Fragment):
    """Other clauses may restrict the values of a plainly periodic function, at all points alike."""

    name = "periodic"
    is_plain = False

    def __init__(self, clauses: Sequence[Clause], function: Symbol) -> None:
        super().__init__(clauses, [function])
        self._function = f = function
        self._restrictions = [clause for clause in clauses if len(patterns_of(clause, f)) == 1]
        self._laws = [clause for clause in clauses if clause not in self._restrictions]
        if not self._laws:
            raise Misfit(clauses[0], "it is no axiom about a period")
        self._point = parameters_for(f)
        laws = set(map(self._read, self._laws))
        whole = {law._replace(only_if=None) for law in laws}
        if len(whole) > 1 or {law.only_if for law in laws} not in ({None}, {True, False}):
            raise Misfit(self._laws[-1], f"it does not give `{f.name}` one period")
        self._law = law = whole.pop()
        self._x = self._point[law.position]
        is_plain = not law.alternates and law.gain is None
        for clause in self._restrictions:
            (call,) = patterns_of(clause, f)
            outside = subterms(clause.literals, lambda term: term is not call)  # noqa: B023
            is_alone = clause.patterns == [call] and not any(t.op == "var" for t in outside)
            if not (is_plain and is_alone and has_distinct_variables(call)):
                why = f"`{f.name}` is periodic, and this is no restriction of its values alone"
                raise Misfit(clause, why, nearness=2)
        lows, highs = (Interval(list(law.ends)).ends_towards(way) for way in (LEFT, RIGHT))
        first = (lows or highs or [End(constant(0, self._x.sort), RIGHT, False)])[0]
        if lows[1:] or highs[1:] or first.is_open or (law.ends and not is_numeral(law.period)):
            raise Misfit(self._laws[0], "it has no first period", "use one guard `a <= x`", 2)
        self._fold(first.term, lows, highs)

    def _read(self, clause: Clause) -> _Law:
        misfit = Misfit(clause, "it is not `f(x + p) = f(x)`")
        calls = patterns_of(clause, self._function)
        if len(calls) != 2 or len(clause.variables) != len(self._point) or clause.body.quantified:
            raise misfit
        pairs = list(zip(calls[0].args, calls[1].args, strict=True))
        position = next(n for n, (one, other) in enumerate(pairs) if one is not other)
        fixed = {one for one, other in pairs if one is other and one.op == "var"}
        x, moving = self._point[position], clause.body.free - fixed
        if len(fixed) != len(pairs) - 1 or not x.sort.numeric:
            raise misfit
        (i,), gap = moving, Linear.of(pairs[position][1]).plus(Linear.of(pairs[position][0]), -1)
        way = -1 if (gap.ordered()[0][1] if gap.atoms else gap.offset) < 0 else 1
        here, later = calls[::way]
        start = solve_for(i, here.args[position], x) if i.sort == x.sort else None
        about = [literal for literal in clause.literals if mentions(literal, *calls)]
        if start is None or any(atom.free for atom in gap.atoms) or not (gap.atoms or gap.offset):
            raise misfit
        guards = [substitute(negate(p), {i: start}) for p in clause.literals if p not in about]
        interval = interval_of(guards, [x])
        if interval is None or interval.given:
            raise misfit
        law = _Law(position, gap.times(way).term(x.sort), frozenset(interval.ends), False)
        if len(about) == 2 and here.sort == BOOL:
            for now, then in ((True, True), (True, False), (False, True), (False, False)):
                if set(about) == {negate(here) if now else here, later if then else negate(later)}:
                    return law._replace(alternates=now != then, only_if=now)
        if len(about) == 1 and about[0].op == "=" and set(about[0].args) == set(calls):
            return law
        equation = Comparison.of(about[0]) if len(about) == 1 else None
        if equation is None or equation.relation != "=" or later not in equation.left.atoms:
            raise misfit
        value = equation.left.solved_for(later)
        gain = value.without(here)
        if (
            value.atoms.get(here) not in (1, -1)
            or any(a.free for a in gain.atoms)
            or not gain.fits(here.sort)
        ):
            raise misfit
        amount = (
            gain.term(here.sort) if gain.atoms or gain.offset or value.atoms[here] < 0 else None
        )
        return law._replace(alternates=value.atoms[here] < 0, gain=amount)

    def _fold(self, start: Term, lows: Sequence[End], highs: Sequence[End]) -> None:
        """For x: whether the law `_reaches` it, its `_count` of periods, and its `_first` point."""
        x, period = self._x, self._law.period
        is_zero = equal(period, constant(0, x.sort))
        if not is_numeral(period) and (self._law.alternates or self._law.gain is not None):
            raise Misfit(self._laws[0], "its period is no numeral, and may be zero", nearness=2)
        length = ite(is_zero, constant(1, x.sort), period)
        before, distance = (normalised(build("-", (x, term))) for term in (period, start))
        inside = [*(end.admits(x) for end in lows), *(end.admits(before) for end in highs)]
        self._reaches = conjoin([negate(is_zero), *inside])
        if x.sort == INT:
            self._count = build("div", (distance, length))
            self._first = normalised(build("+", (start, build("mod", (distance, length)))))
        else:
            self._count = build("to_int", (build("/", (distance, length)),))
            self._first = build("-", (x, build("*", promoted([length, self._count]))))

    def _carried(self, value: Term) -> Term:
        """The value at x, given that at its first point."""
        law = self._law
        if law.alternates:
            is_even = equal(build("mod", (self._count, constant(2, INT))), constant(0, INT))
            return ite(
                is_even, value, negate(value) if law.gain is None else build("-", (law.gain, value))
            )
        if law.gain is None:
            return value
        return build("+", (value, build("*", promoted([law.gain, self._count]))))

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        f, point, origins = self._function, self._point, origins_of(self._laws)
        if not terms.points(f):  # a model needs some value that the restrictions allow
            terms.add([f(*(terms.cells(sort)[0][0] for sort in f.domain))])
        rows = terms.points(f)
        first = substitute(f(*point), {self._x: self._first})
        folded = [negate(self._reaches), equal(f(*point), self._carried(first))]
        schemas = [
            Schema(
                Clause(folded, origins, "its form by division with remainder"), [Block(point, rows)]
            )
        ]
        if not is_numeral(self._law.period):  # a prover is slow to see this in a remainder
            other = parameters_for(f)
            later = [build("+", (x, self._law.period)) if x is self._x else x for x in point]
            apart = Clause([negate(all_equal(other, later)), equal(f(*point), f(*other))], origins)
            schemas.append(Schema(apart, [Block(point, rows), Block(other, rows)]))
        terms.add(substitute(first, dict(zip(point, row, strict=True))) for row in rows)
        rows = terms.points(f)
        return schemas + [Schema(c, [Block(c.patterns[0].args, rows)]) for c in self._restrictions]

    def complete(self, structure: Structure) -> None:
        f, position = self._function, self._law.position
        folded = [self._first if x is self._x else x for x in self._point]
        firsts: Table = {}
        others: Table = {}
        for known, value in structure.definition(f).table.items():
            if not structure.evaluate(self._reaches, {self._x: known[position]}):
                others[known] = value
            elif structure.evaluate(self._first, {self._x: known[position]}) == known[position]:
                firsts[known] = value
        usual = constant(next(iter((firsts or others).values())), f.sort)
        cases = [
            (
                conjoin([self._reaches, all_equal(folded, list(map(constant, known, f.domain)))]),
                self._carried(term),
            )
            for known, value in firsts.items()
            if (term := constant(value, f.sort)) is not usual
        ]
        structure.define(Definition(f, self._point, others, cases, self._carried(usual)))
