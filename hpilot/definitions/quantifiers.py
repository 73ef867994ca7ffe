"""Brings quantifiers into one form, and finds the ranges of their variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hpilot.logic.build import (
    Rewriter,
    build,
    conjoin,
    disjoin,
    equal,
    forall,
    negate,
    substitute,
)
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.terms import FALSE, TRUE, Term
from hpilot.logic.values import INT


def disjuncts(formula: Term) -> list[Term]:
    found: dict[Term, None] = {}
    seen: set[Term] = set()
    pending = [formula]
    while pending:
        if (part := pending.pop()) in seen:
            continue
        seen.add(part)
        if part.op == "or":
            pending += reversed(part.args)
        elif part.op == "not" and part.args[0].op == "and":
            pending += map(negate, reversed(part.args[0].args))
        elif part is not FALSE:
            found[part] = None
    return list(found)


def conjuncts(formula: Term) -> list[Term]:
    return list(map(negate, disjuncts(negate(formula))))


def opened(formula: Term) -> tuple[tuple[Term, ...], list[Term]]:
    """The variables and the literals of a formula, read as a clause."""
    if formula.op == "forall":
        return formula.data, disjuncts(formula.args[0])
    return (), disjuncts(formula)


def universal(variables: Iterable[Term], body: Term) -> Term:
    """`forall(variables, body)`, without the variables that an equation in a premise fixes.

    That turns the quantifiers in which verifiers write a `match` into tests and selectors.
    """
    variables = list(variables)
    return conjoin([_clause(list(variables), disjuncts(part)) for part in conjuncts(body)])


def normaliser() -> Rewriter:
    """Leaves only quantifiers that `universal` made."""

    def step(term: Term) -> Term:
        if term.op == "exists":
            return negate(universal(term.data, negate(term.args[0])))
        return universal(term.data, term.args[0]) if term.op == "forall" else term

    return Rewriter(step)


def _clause(variables: list[Term], literals: list[Term]) -> Term:
    inner = [literal for literal in literals if literal.op == "forall"]
    if len(inner) == 1 and disjoin(literals).free.union(variables).isdisjoint(inner[0].data):
        variables += [bound for bound in inner[0].data if bound not in variables]
        place = literals.index(inner[0])
        literals[place : place + 1] = disjuncts(inner[0].args[0])
    place = 0
    while place < len(literals):
        premise = negate(literals[place])
        if (parts := _by_fields(premise, variables)) is not None:
            literals[place : place + 1] = disjuncts(negate(parts))
        elif (solution := _solution(premise, variables)) is not None:
            del literals[place]
            literals, place = disjuncts(substitute(disjoin(literals), solution)), 0
        else:
            place += 1
    return forall(variables, disjoin(literals))


def _by_fields(premise: Term, variables: Sequence[Term]) -> Term | None:
    """An equation with a constructor pattern, as a test and an equation for each field."""
    for pattern, other in (premise.args, premise.args[::-1]) if premise.op == "=" else ():
        if other in variables and other not in pattern.free:
            return None
        if pattern.op == "construct" and not pattern.free.isdisjoint(variables):
            fields = [build("field", (other,), field) for field in pattern.data.fields]
            return conjoin([build("is", (other,), pattern.data), *map(equal, pattern.args, fields)])
    return None


def _solution(premise: Term, variables: Sequence[Term]) -> dict[Term, Term] | None:
    if premise in variables or negate(premise) in variables:
        return {premise: TRUE} if premise in variables else {negate(premise): FALSE}
    if premise.op != "=":
        return None
    for one, other in (premise.args, premise.args[::-1]):
        if one in variables and one not in other.free:
            return {one: other}
    if premise.args[0].sort == INT:
        difference = Linear.of(premise.args[0]).plus(Linear.of(premise.args[1]), -1)
        for bound in variables:
            if _stands_alone(bound, difference):
                return {bound: difference.solved_for(bound).term(INT)}
    return None


def _stands_alone(bound: Term, total: Linear) -> bool:
    others = total.without(bound).atoms
    return abs(total.atoms.get(bound, 0)) == 1 and all(bound not in atom.free for atom in others)


class Range(NamedTuple):
    """Bounds on a variable, in terms of the earlier ones. Outside them the clause holds."""

    lower: list[Term]
    upper: list[Term]

    def numbers(self) -> tuple[int | None, int | None]:
        """The tightest bounds that are numerals."""
        return (
            max((term.data for term in self.lower if term.op == "value"), default=None),
            min((term.data for term in self.upper if term.op == "value"), default=None),
        )


def ranges(quantifier: Term) -> list[Range]:
    """One for each variable. Later variables are taken out of the bounds by Fourier-Motzkin."""
    comparisons = (Comparison.of(literal, False) for literal in disjuncts(quantifier.args[0]))
    at_most_zero = [c.left for c in comparisons if c and c.relation == "<=" and c.left.integral]
    found = []
    for bound in reversed(quantifier.data):
        own = [total for total in at_most_zero if _stands_alone(bound, total)]
        lower = [total.solved_for(bound) for total in own if total.atoms[bound] < 0]
        upper = [total.solved_for(bound) for total in own if total.atoms[bound] > 0]
        found.append(Range([low.term(INT) for low in lower], [high.term(INT) for high in upper]))
        at_most_zero = [t for t in at_most_zero if all(bound not in a.free for a in t.atoms)]
        at_most_zero += [low.plus(high, -1) for low in lower[:3] for high in upper[:3]]
    return found[::-1]
