"""Taking formulas apart, and moving them from one state to another."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from hpilot.logic.build import Rewriter, equal, forall
from hpilot.logic.problem import Assertion
from hpilot.logic.structure import parameters_for
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.walk import operands


def conjuncts(assertions: Iterable[Assertion]) -> list[Assertion]:
    return [a._replace(formula=part) for a in assertions for part in operands(a.formula, "and")]


def renaming(symbols: Mapping[Symbol, Symbol]) -> Rewriter:
    def step(term: Term) -> Term:
        is_renamed = term.op == "app" and term.data in symbols
        return symbols[term.data](*term.args) if is_renamed else term

    return Rewriter(step)


def rewritten(assertions: Iterable[Assertion], rewrite: Rewriter) -> list[Assertion]:
    return [assertion._replace(formula=rewrite(assertion.formula)) for assertion in assertions]


def agreement(one: Symbol, other: Symbol) -> Term:
    """That the two have the same value everywhere."""
    point = parameters_for(one)
    return forall(point, equal(one(*point), other(*point)))
