"""A pointer axiom says nothing where it would follow a null pointer."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.logic.build import conjoin, equal
from hpilot.logic.problem import Assertion, Clause
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import subterms, symbols_of
from hpilot.preprocess.clausify import Clausifier


def add_nullability(
    assertions: Sequence[Assertion],
    nulls: dict[Sort, Term],
    stable: set[int] | None,
    writes: Sequence[Symbol],
) -> list[Assertion]:
    """Each quantified clause of a stable level gains `t = null` for each pointer `t` below a
    function. This is part of what a `.loc` file means, so it comes before any reduction."""
    if not nulls:
        return list(assertions)
    names = [symbol.name for symbol in symbols_of(a.formula for a in assertions)]
    clausifier = Clausifier(names, thorough=True, rename=False)

    def dereferenced(formula: Term) -> list[Term]:
        return [
            argument
            for term in subterms([formula])
            if term.op == "app" and (term.data in writes or not term.data.hidden)
            if term.sort != BOOL or term.data.level > 0
            for argument in term.args
            if argument.sort in nulls
        ]

    def guarded(clause: Clause) -> Clause:
        if not clause.variables or (stable is not None and clause.level not in stable):
            return clause
        pointers = [term for term in dereferenced(clause.body) if term.free <= clause.body.free]
        guards = [equal(pointer, nulls[pointer.sort]) for pointer in pointers]
        present = {frozenset(part.args) for part in clause.literals if part.op == "="}
        missing = [guard for guard in guards if frozenset(guard.args) not in present]
        return clause.with_literals([*missing, *clause.literals]) if missing else clause

    result = []
    for assertion in assertions:
        if assertion.formula.quantified and dereferenced(assertion.formula):
            plain = clausifier.clauses(assertion.formula, [assertion.origin], assertion.augmented)
            if (clauses := [guarded(clause) for clause in plain]) != plain:
                assertion = assertion._replace(formula=conjoin(c.formula for c in clauses))
        result.append(assertion)
    return result
