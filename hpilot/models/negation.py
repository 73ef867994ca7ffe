"""The formula that a counterexample to a model would satisfy."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.backends.features import features_of
from hpilot.logic.background import NO_BACKGROUND, Background
from hpilot.logic.build import build, disjoin, equal, negate, substitute
from hpilot.logic.problem import Origin, Problem
from hpilot.logic.structure import Structure
from hpilot.logic.terms import QUANTIFIERS, Symbol, Term
from hpilot.logic.walk import Recursion, deeper, each, symbols_of, unwind

_SORTS = Origin(0, "each function keeps to its sort")


def claims(problem: Problem, structure: Structure) -> list[tuple[Term, Origin]]:
    """All that must be true in the structure, if it is to be a model."""
    found = [(assertion.formula, assertion.origin) for assertion in problem.assertions]
    if structure.carriers.members:
        symbols = dict.fromkeys([*problem.symbols, *symbols_of(problem.formulas)])
        found += [(condition, _SORTS) for condition in structure.carriers.conditions(symbols)]
    return found


def counterexample_goal(formula: Term, structure: Structure) -> Term:
    """The negation, with constants for its outer variables. For a universal axiom no quantifier
    is left, so that even a solver that takes none can check it."""
    done: dict[tuple[Term, bool], Term] = {}

    def opened(term: Term, holds: bool) -> Recursion[Term]:
        if (term, holds) not in done:
            done[term, holds] = yield opened_anew(term, holds)
        return done[term, holds]

    def opened_anew(term: Term, holds: bool) -> Recursion[Term]:
        if term.quantified and term.op == "not":
            return (yield from deeper(opened(term.args[0], not holds)))
        if term.quantified and term.op in ("and", "or"):
            parts = yield each(opened(part, holds) for part in term.args)
            return build("and" if (term.op == "and") == holds else "or", tuple(parts))
        if term.op in QUANTIFIERS and (term.op == "exists") == holds:
            witnesses = {v: Symbol(v.data, (), v.sort, hidden=True)() for v in term.data}
            inner = yield opened(substitute(term.args[0], witnesses), holds)
            return build("and", (*(membership(w, structure) for w in witnesses.values()), inner))
        return structure.unroll(term if holds else negate(term))

    return unwind(opened(structure.carriers(formula), False))


def membership(term: Term, structure: Structure) -> Term:
    """That the term is one of the elements of its sort."""
    if not term.sort.uninterpreted:
        return equal(term, term)
    return disjoin(equal(term, element) for element in structure.terms_of(term.sort))


def narrowed(background: Background, terms: Sequence[Term]) -> Background:
    """With arithmetic alone, `membership` says all there is to say about the universes, and
    provers that know no datatypes can take part."""
    if background.universes and not (background.recursive or features_of(terms).beyond_arithmetic):
        return NO_BACKGROUND
    return background
