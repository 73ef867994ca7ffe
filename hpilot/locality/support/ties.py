"""A premise `x < y` says nothing of equal points. These equivalent clauses do."""

from __future__ import annotations

from hpilot.locality.support.shapes import Order, as_order
from hpilot.logic.build import at_most, conjoin, disjoin, negate, substitute
from hpilot.logic.linear import Comparison
from hpilot.logic.problem import Clause
from hpilot.logic.terms import TRUE, Term


def without_strictness(clause: Clause) -> Clause:
    """`x < y` may become `x <= y` if the rest of the clause holds anyway where x = y."""
    for literal, order, rest in _strict_premises(clause):
        if any(_holds_at_tie(part, order) for part in rest):
            weaker = negate(at_most(order.low, order.high))
            return clause.with_literals(weaker if p is literal else p for p in clause.literals)
    return clause


def covering_ties(clause: Clause) -> Clause:
    """`x < y --> f(x) < f(y)` also gives `x <= y --> f(x) <= f(y)`. Left to find that out by
    congruence, a prover splits each link of a chain `a <= b <= ...` into two cases."""
    clause = without_strictness(clause)
    for literal, order, rest in _strict_premises(clause):
        for part in rest:
            loose = _loosened(part)
            if loose is not None and _holds_at_tie(loose, order):
                both = conjoin([loose, disjoin([literal, part])])
                others = [other for other in rest if other is not part]
                literals = [negate(at_most(order.low, order.high)), *others, both]
                return Clause(literals, clause.origins, "its form that covers equal points")
    return clause


def _strict_premises(clause: Clause) -> list[tuple[Term, Order, list[Term]]]:
    """Each literal that is a premise `x < y`, with the other literals."""
    return [
        (literal, order, [part for part in clause.literals if part is not literal])
        for literal in clause.literals
        if (order := as_order(negate(literal))) and order.relation == "<"
    ]


def _holds_at_tie(literal: Term, order: Order) -> bool:
    tied = substitute(literal, {order.low: order.high})
    comparison = Comparison.of(tied)
    if comparison is None:
        return tied is TRUE
    return not comparison.left.atoms and comparison.holds_at(0)


def _loosened(literal: Term) -> Term | None:
    if literal.op == "<":
        return at_most(*literal.args)
    if literal.op == "not" and literal.args[0].op == "<=":
        return at_most(*reversed(literal.args[0].args))
    return None
