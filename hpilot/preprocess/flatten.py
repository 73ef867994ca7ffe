"""Flattening of the query: an argument of a function holds no further extension term."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.logic.build import Rewriter, equal
from hpilot.logic.problem import Clause
from hpilot.logic.terms import Term, make
from hpilot.logic.walk import is_open
from hpilot.preprocess.clausify import Clausifier


def flatten_query(clauses: Sequence[Clause], names: Clausifier) -> list[Clause]:
    """`f(g(a)) = b` becomes `f(c) = b` and `c = g(a)`, for a new constant `c`."""
    flat: list[Clause] = []
    constants: dict[Term, Term] = {}
    extended: set[Term] = set()

    def named(argument: Term) -> Term:
        if argument in extended and argument not in constants:
            constants[argument] = names.fresh("c", (), argument.sort)()
            flat.append(Clause([equal(constants[argument], argument)], clause.origins, "a name"))
        return constants.get(argument, argument)

    def step(term: Term) -> Term:
        if term.op == "app" and term.data.level > 0 and not is_open(term):
            term = term.data(*map(named, term.args))
            extended.add(term)
        elif any(argument in extended for argument in term.args):
            extended.add(term)
        return term

    rewrite = Rewriter(step, make)
    for clause in clauses:
        flat.append(clause.with_literals([rewrite(literal) for literal in clause.literals]))  # noqa: PERF401
    return flat
