"""Reads a clause as saying that a function of one number is convex, or concave, on an interval."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from hpilot.locality.fragment import Misfit
from hpilot.locality.support.intervals import LEFT, RIGHT, Interval, common_interval, interval_of
from hpilot.locality.support.polynomials import ONE, ZERO, Polynomial, as_quotient, expanded
from hpilot.locality.support.shapes import as_order, literal_key, mentions, patterns_of
from hpilot.logic.build import build, equal, negate, replace, shifted, substitute
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.problem import Clause
from hpilot.logic.terms import Symbol, Term, by_age, constant, variable
from hpilot.logic.values import INT, REAL, Rational, ratio
from hpilot.preprocess.equations import solve_for

CONVEX, CONCAVE = 1, -1


class Curvature(NamedTuple):
    """With a `weight` w the clause speaks only of the point `w * x + (1 - w) * y`, as one about
    midpoints does. That gives every rational weight (Jensen; Kuhn), but no irrational one.

    Over the ints, each second difference is at least the `margin`, or at most its negative.
    """

    sign: int
    interval: Interval
    clause: Clause
    weight: Rational | None = None
    margin: Rational = 0
    is_strict: bool = False


def read_curvature(clause: Clause, f: Symbol) -> Curvature:
    calls = patterns_of(clause, f)
    about = [literal for literal in clause.literals if mentions(literal, *calls)]
    premises = [negate(literal) for literal in clause.literals if literal not in about]
    bound = Comparison.of(about[0]) if len(about) == 1 and not clause.body.quantified else None
    found, is_strict = None, bound is not None and bound.relation == "<"
    if bound is not None and bound.relation in ("<=", "<"):
        if f.domain == (INT,) and bound.left.atoms.keys() == set(calls):
            found = _by_differences(bound.left, premises, clause, is_strict)
        elif len(calls) == 3 and (f.sort == REAL or f.domain == (INT,)):
            found = _by_chords(bound.left.term(REAL), calls, premises, clause, is_strict)
            if found is None and f.domain == (REAL,):
                found = _by_weights(bound.left.term(REAL), calls, premises, clause, is_strict)
    if found is None:
        raise Misfit(clause, f"it relates `{f.name}` at several points, but is no convexity axiom")
    if is_strict and f.sort == INT:  # a second difference of ints that is positive is at least 1
        return found._replace(margin=1)
    return found._replace(is_strict=is_strict)


def _by_differences(
    excess: Linear, premises: list[Term], clause: Clause, is_strict: bool = False
) -> Curvature | None:
    """`2 * f(i) <= f(i - 1) + f(i + 1)`, or the same of any two differences, or of any midpoint."""
    is_loose = not (excess.offset or is_strict)
    if len(excess.atoms) == 4 and is_loose:
        return _by_two_differences(excess, premises, clause)
    if len(excess.atoms) != 3:
        return None
    low, high, middle = sorted(excess.atoms, key=lambda call: excess.atoms[call] ** 2)
    weights = [excess.atoms[call] for call in (low, middle, high)]
    left, centre, right = (Linear.of(call.args[0]) for call in (low, middle, high))
    balance = left.plus(right).plus(centre, -2)
    if weights not in ([-1, 2, -1], [1, -2, 1]) or balance.atoms or balance.offset:
        return None
    sign, gap = CONVEX if weights[1] > 0 else CONCAVE, right.plus(centre, -1)
    x, z = variable("x", INT), variable("z", INT)
    if gap.atoms:  # the distance is any, and so 1 too
        reaches = _solved([middle.args[0], high.args[0]], [x, shifted(x, 1)], clause.variables)
        return (
            Curvature(sign, Interval(), clause) if reaches and is_loose and not premises else None
        )
    first, last = (
        _solved([middle.args[0]], [at], clause.variables) for at in (shifted(x, 1), shifted(z, -1))
    )
    if abs(gap.offset) != 1 or first is None or last is None:
        return None
    lower = interval_of([substitute(premise, first) for premise in premises], [x])
    upper = interval_of([substitute(premise, last) for premise in premises], [z])
    if lower is None or upper is None:
        return None
    interval = Interval([*lower.ends_towards(LEFT), *upper.ends_towards(RIGHT)], lower.given)
    return Curvature(sign, interval, clause, margin=excess.offset)


def _by_two_differences(excess: Linear, premises: list[Term], clause: Clause) -> Curvature | None:
    orders = [order for order in map(as_order, premises) if order is not None]
    if len(orders) != 1 or orders[0].relation == "=":
        return None
    (i, _, j), guards = orders[0], [premise for premise in premises if as_order(premise) is None]
    at_i = {call: weight for call, weight in excess.atoms.items() if call.free == {i}}
    mirrored = at_i | {substitute(call, {i: j}): -weight for call, weight in at_i.items()}
    if mirrored != excess.atoms or (interval := interval_of(guards, [i, j])) is None:
        return None
    step = Linear.of(substitute(excess.term(REAL), {j: shifted(i, 1)}))
    inside = [*interval.contains(i), *interval.contains(shifted(i, 1))]
    found = (
        _by_differences(step, inside, Clause([step.term(REAL)], ()))
        if len(step.atoms) == 3
        else None
    )
    return found and found._replace(clause=clause)


def _by_chords(
    excess: Term, calls: Sequence[Term], premises: list[Term], clause: Clause, is_strict: bool
) -> Curvature | None:
    """For x < y < z: f(y) lies below the chord, or the second slope is the greater."""
    orders = [order for order in map(as_order, premises) if order is not None]
    links = {(order.low, order.high) for order in orders if order.relation != "="}
    for ordered in itertools.permutations(calls):
        x, y, z = (call.args[0] for call in ordered)
        if {(x, y), (y, z)} <= links <= {(x, y), (y, z), (x, z)} and len(links) == len(orders):
            break
    else:
        return None
    u, v = variable("u", x.sort), variable("v", x.sort)
    values = {call: variable("value", call.sort) for call in ordered}
    gaps = {y: build("+", (x, u)), z: build("+", (x, u, v))}
    quotient = as_quotient(substitute(replace(excess, values), gaps))
    interval = interval_of([p for p in premises if as_order(p) is None], [x, y, z])
    if quotient is None or interval is None or not (weights := _weights(quotient[0], values)):
        return None
    has_ties = any(order.relation != "<" for order in orders)
    if has_ties and (is_strict or quotient.denominator != ONE):
        return None
    # Lines must meet it with equality, which leaves only a factor. Its sign decides.
    if weights[0] * Polynomial.atom(u) != weights[2] * Polynomial.atom(v):
        return None
    signs = [_sign(part, {u, v}) for part in (weights[1], quotient.denominator)]
    return Curvature(signs[0] * signs[1], interval, clause) if all(signs) else None


def _by_weights(
    excess: Term, calls: Sequence[Term], premises: list[Term], clause: Clause, is_strict: bool
) -> Curvature | None:
    """`f(t * x + (1 - t) * y) <= t * f(x) + (1 - t) * f(y)`, for all t in [0, 1] or for one."""
    x, z = variable("x", REAL), variable("z", REAL)
    for middle in calls:
        one, other = (call for call in calls if call is not middle)
        values = {call: variable("value", REAL) for call in (one, middle, other)}
        renaming = _solved([one.args[0], other.args[0]], [x, z], by_age(one.free | other.free))
        total = expanded(replace(excess, values))
        weights = _weights(total, values) if total else None
        if renaming is None or weights is None or not (scale := weights[1].number):
            continue
        share = weights[0].times(ratio(-1, scale))
        if not share.variables.isdisjoint(renaming):
            continue
        mixture = share * Polynomial.atom(x) + (ONE - share) * Polynomial.atom(z)
        if expanded(substitute(middle.args[0], renaming)) != mixture:
            continue
        guards = [substitute(premise, renaming) for premise in premises]
        own = [guard for guard in guards if guard.free & share.variables]
        apart = [g for g in guards if literal_key(g) == literal_key(negate(equal(x, z)))]
        interval = _where([g for g in guards if g not in (*own, *apart)], x, z, share.number)
        has_ties = not apart and all(o.relation != "<" for o in filter(None, map(as_order, guards)))
        if is_strict and has_ties:
            return None
        if interval is not None and _covers_shares(share, own, is_strict):
            return Curvature(CONVEX if scale > 0 else CONCAVE, interval, clause, share.number)
    return None


def _covers_shares(share: Polynomial, guards: list[Term], is_strict: bool) -> bool:
    """Whether it is a number between 0 and 1, or takes just the values between them."""
    if share.number is not None:
        return 0 < share.number < 1
    t = next(iter(share.variables), None)
    if t is None or share not in (Polynomial.atom(t), ONE - Polynomial.atom(t)):
        return False
    interval = interval_of(guards, [t])
    unit = {(constant(0, REAL), 1), (constant(1, REAL), -1)}
    if t.sort != REAL or interval is None or {end[:2] for end in interval.ends} != unit:
        return False
    return not is_strict or all(end.is_open for end in interval.ends)


def _where(guards: list[Term], x: Term, z: Term, weight: Rational | None) -> Interval | None:
    """An order between the two points loses nothing, unless one fixed weight tells them apart."""
    orders = [order for order in map(as_order, guards) if order is not None]
    if not orders:
        return common_interval(guards, x, z)
    low, relation, high = orders[0]
    if orders[1:] or relation == "=" or {low, high} != {x, z} or weight not in (None, ratio(1, 2)):
        return None
    return interval_of([guard for guard in guards if as_order(guard) is None], [low, high])


def _weights(total: Polynomial, values: dict[Term, Term]) -> list[Polynomial] | None:
    """The factor of each value, if the sum holds nothing else, and they add up to zero."""
    weights = [total.coefficient_of(value) for value in values.values()]
    parts = (w * Polynomial.atom(v) for w, v in zip(weights, values.values(), strict=True))
    is_linear = all(weight.variables.isdisjoint(values.values()) for weight in weights)
    return (
        weights if is_linear and sum(parts, ZERO) == total and sum(weights, ZERO) == ZERO else None
    )


def _sign(polynomial: Polynomial, positive: set[Term]) -> int:
    """0 unless it is plain from the signs of its weights."""
    signs = {1 if weight > 0 else -1 for weight in polynomial.weights.values()}
    is_plain = all(positive.issuperset(monomial) for monomial in polynomial.weights)
    return signs.pop() if is_plain and len(signs) == 1 else 0


def _solved(
    terms: Sequence[Term], targets: Sequence[Term], variables: Sequence[Term]
) -> dict[Term, Term] | None:
    """Values for as many variables as there are terms, at which those equal their targets."""
    solution: dict[Term, Term] = {}
    for term, target in zip(terms, targets, strict=True):
        term = substitute(term, solution)
        unknowns = (unknown for unknown in variables if unknown not in solution)
        found = next(({u: t} for u in unknowns if (t := solve_for(u, term, target))), None)
        if found is None:
            return None
        solution = {unknown: substitute(t, found) for unknown, t in solution.items()} | found
    return solution if len(solution) == len(variables) else None
