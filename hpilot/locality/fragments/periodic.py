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
from hpilot.logic.build import build, conjoin, equal, ite, negate, normalised, promoted, substitute
from hpilot.logic.linear import Comparison, Linear, is_numeral
from hpilot.logic.problem import Clause, origins_of
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import BOOL, INT
from hpilot.logic.walk import subterms
from hpilot.preprocess.equations import solve_for


class _Law(NamedTuple):
    """`f(x + period)` is `f(x)`, or its opposite if it `alternates`, plus `gain`; for x between
    the `ends`. Half a law about a predicate says so only where `f(x)` has the value `only_if`."""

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
        if not (self._laws and len(f.domain) == 1 and f.domain[0].numeric):
            raise Misfit(clauses[0], "it is no axiom about a period")
        (self._x,) = parameters_for(f)
        laws = set(map(self._read, self._laws))
        whole = {law._replace(only_if=None) for law in laws}
        if len(whole) > 1 or {law.only_if for law in laws} not in ({None}, {True, False}):
            raise Misfit(self._laws[-1], f"it does not give `{f.name}` one period")
        self._law = law = whole.pop()
        is_plain = not law.alternates and law.gain is None
        for clause in self._restrictions:
            (call,) = patterns_of(clause, f)
            outside = subterms(clause.literals, lambda term: term is not call)  # noqa: B023
            is_alone = clause.patterns == [call] and not any(t.op == "var" for t in outside)
            if not (is_plain and is_alone and call.args[0].op == "var"):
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
        if len(calls) != 2 or len(clause.variables) != 1 or clause.body.quantified:
            raise misfit
        gap = Linear.of(calls[1].args[0]).plus(Linear.of(calls[0].args[0]), -1)
        is_falling = (gap.ordered()[0][1] if gap.atoms else gap.offset) < 0
        here, later = calls[::-1] if is_falling else calls
        start = solve_for(clause.variables[0], here.args[0], self._x)
        if start is None or any(atom.free for atom in gap.atoms) or not (gap.atoms or gap.offset):
            raise misfit
        about = [literal for literal in clause.literals if mentions(literal, *calls)]
        guards = [
            substitute(negate(p), {clause.variables[0]: start})
            for p in clause.literals
            if p not in about
        ]
        interval = interval_of(guards, [self._x])
        if interval is None or interval.given:
            raise misfit
        law = _Law(
            gap.times(-1 if is_falling else 1).term(self._x.sort), frozenset(interval.ends), False
        )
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
        f, x, origins = self._function, self._x, origins_of(self._laws)
        terms.add([] if terms.points(f) else [f(constant(0, x.sort))])
        rows = terms.points(f)
        folded = [negate(self._reaches), equal(f(x), self._carried(f(self._first)))]
        schemas = [Schema(Clause(folded, origins, "its form for many periods"), [Block([x], rows)])]
        if not is_numeral(self._law.period):  # a prover is slow to see this in a remainder
            (y,) = parameters_for(f)
            apart = [negate(equal(y, build("+", (x, self._law.period)))), equal(f(x), f(y))]
            schemas.append(Schema(Clause(apart, origins), [Block([x], rows), Block([y], rows)]))
        terms.add(substitute(f(self._first), {x: point}) for (point,) in rows)
        return schemas + [
            Schema(c, [Block(c.variables, terms.points(f))]) for c in self._restrictions
        ]

    def complete(self, structure: Structure) -> None:
        f, x = self._function, self._x
        table = structure.definition(f).table
        reached = {p for p in table if structure.evaluate(self._reaches, {x: p[0]})}
        firsts = {
            p: v
            for p, v in table.items()
            if p in reached and structure.evaluate(self._first, {x: p[0]}) == p[0]
        }
        usual = constant(next(iter((firsts or table).values())), f.sort)
        cases = [
            (
                conjoin([self._reaches, equal(self._first, constant(point, x.sort))]),
                self._carried(value),
            )
            for (point,), known in firsts.items()
            if (value := constant(known, f.sort)) is not usual
        ]
        others = {point: value for point, value in table.items() if point not in reached}
        structure.define(Definition(f, [x], others, cases, self._carried(usual)))
