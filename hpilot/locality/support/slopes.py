"""Reads a clause as a bound on a function's slope, or as a line that bounds its values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hpilot.locality.fragment import Misfit
from hpilot.locality.support.intervals import Interval, interval_of
from hpilot.locality.support.polynomials import Polynomial, expanded
from hpilot.locality.support.shapes import Bound, as_bound, as_order, compares, mentions, two_points
from hpilot.logic.build import at_most, build, equal, less, negate, normalised, promoted
from hpilot.logic.linear import Linear
from hpilot.logic.problem import Clause
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import INT, REAL, ratio


class SlopeBound(NamedTuple):
    """For x < y under the bound's guards, `f(y) - f(x)` is so related to `term * (y - x)`.
    `interval` is where the guards hold, if they are bounds."""

    bound: Bound
    x: Term
    y: Term
    interval: Interval | None


class Line(NamedTuple):
    """A bound on `f(x)` that is linear in x."""

    bound: Bound
    x: Term
    slope: Term
    interval: Interval


def related(left: Term, relation: str, right: Term) -> Term:
    sides = promoted([left, right])
    compare = equal if relation == "=" else at_most if "=" in relation else less
    return compare(*(sides[::-1] if ">" in relation else sides))


def rise_over(slope: Term, x: Term, y: Term) -> Term:
    return normalised(build("*", promoted([slope, build("-", (y, x))])))


def read_line(clause: Clause, value: Term) -> Line:
    (x,), name = value.args, value.data.name
    is_plain = x.op == "var" and clause.variables == (x,) and not clause.body.quantified
    bound = as_bound(clause, value) if is_plain else None
    if bound is not None and (interval := interval_of(bound.guards, [x])):
        line = Linear.of(bound.term)
        if not any(atom.free for atom in line.without(x).atoms):
            return Line(bound, x, constant(line.atoms.get(x, 0), value.sort), interval)
    why = f"`{name}` has a bounded slope, and this is no linear bound on its values in an interval"
    mend = f"bound `{name}(x)` by a ground term, or by `c * x + d`"
    raise Misfit(clause, why, mend if compares(clause, value.data) else "", nearness=3)


def read_slope(clause: Clause, f: Symbol) -> SlopeBound:
    patterns = two_points(clause, f)
    about = [literal for literal in clause.literals if mentions(literal, *patterns)]
    premises = [negate(literal) for literal in clause.literals if literal not in about]
    orders = [order for order in map(as_order, premises) if order is not None]
    if len(about) != 1 or len(orders) != 1 or orders[0].relation == "=":
        raise Misfit(clause, "it compares two values, but not under the one premise `x < y`")
    x, order, y = orders[0]
    guards = [premise for premise in premises if as_order(premise) is None]
    interval = interval_of(guards, [x, y])
    relation, slope = _compared_with(clause, about[0], f(x), f(y))
    if relation in ("<", ">") and order == "<=":
        why = "it is strict even where x = y"
        raise Misfit(clause, why, "write `x < y` as its premise", nearness=3)
    if f.sort == INT and not (x.sort == INT and slope.integral):
        why = f"`{f.name}` has int values, but its argument or its slope is not an int"
        raise Misfit(clause, why, "give it real values", nearness=3)
    if f.sort == INT and relation in ("<", ">"):
        if interval is None:
            why = f"`{f.name}` is strictly monotone in the ints, under a guard that is no interval"
            raise Misfit(clause, why, "guard it by bounds alone", nearness=3)
        # By induction on y - x. Without it f(0) = 0, f(2) = 1 would leave no room for f(1).
        relation, slope = f"{relation}=", slope.shifted(1 if relation == ">" else -1)
        stronger = related(build("-", (f(y), f(x))), relation, rise_over(slope.term(INT), x, y))
        literals = [stronger if part is about[0] else part for part in clause.literals]
        clause = Clause(literals, clause.origins, "summed over the ints")
    return SlopeBound(Bound(guards, relation, slope.term(f.sort), clause), x, y, interval)


def _compared_with(clause: Clause, literal: Term, f_x: Term, f_y: Term) -> tuple[str, Linear]:
    """The relation and the c of `f(y) - f(x) relation c * (y - x)`."""
    why = "it does not compare f(y) - f(x) with c * (y - x) for a ground c"
    atom = literal.args[0] if literal.op == "not" else literal
    if (atom.op not in ("<=", "<") and literal.op != "=") or not atom.args[0].sort.numeric:
        raise Misfit(clause, why)
    left, relation = Linear.of(build("-", atom.args)), atom.op
    if atom is not literal:
        left, relation = left.times(-1), "<" if relation == "<=" else "<="
    if left.offset == 1 and relation == "<=" and left.integral:
        left, relation = left.shifted(-1), "<"
    weight = left.atoms.get(f_y, 0)
    if not weight or left.atoms.get(f_x) != -weight:
        raise Misfit(clause, why)
    (x,), (y,) = f_x.args, f_y.args
    rest = expanded(left.without(f_x, f_y).term(REAL))
    factor = rest.coefficient_of(x) if rest else None
    if rest is None or factor is None or factor.variables or rest != factor * _gap(x, y):
        raise Misfit(clause, why, nearness=2)
    return relation.replace("<", ">") if weight < 0 else relation, factor.linear().times(
        ratio(1, weight)
    )


def _gap(x: Term, y: Term) -> Polynomial:
    return Polynomial.atom(x) - Polynomial.atom(y)


def distinct_bounds(bounds: Sequence[SlopeBound]) -> list[SlopeBound]:
    """`abs` spells each bound twice, for x <= y and for y < x."""
    first: dict[object, SlopeBound] = {}
    for found in bounds:
        where = found.interval and (frozenset(found.interval.ends), *found.interval.given)
        first.setdefault((*found.bound[1:3], found.bound.clause if where is None else where), found)
    return list(first.values())
