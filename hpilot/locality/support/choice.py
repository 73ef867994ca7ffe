"""Terms for values that satisfy a formula, by test points (Ferrante and Rackoff; Cooper).

The truth of a linear formula changes only where a comparison does. So if any value satisfies
it, one does that is on such a boundary, beside one, or midway between two.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction

from hpilot.logic.build import Rewriter, build, disjoin, replace, shifted, substitute
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.structure import Case, Structure
from hpilot.logic.terms import FALSE, QUANTIFIERS, TRUE, Term, constant, variable
from hpilot.logic.values import BOOL, INT, REAL, Value
from hpilot.logic.walk import is_open, subterms

_MOST_TEST_POINTS = 400


def _folded(formula: Term) -> Term:
    def step(term: Term) -> Term:
        comparison = Comparison.of(term) if term.op != "not" else None
        if comparison is None or comparison.left.atoms:
            return term
        return TRUE if comparison.holds_at(0) else FALSE

    return Rewriter(step)(formula)


def _test_points(formula: Term, unknown: Term, universe: Sequence[Value]) -> list[Term]:
    if not unknown.sort.numeric:
        sides = [t.args for t in subterms([formula], is_open) if t.op == "=" and unknown in t.args]
        equated = [s for pair in sides for s in pair if s.free <= formula.free - {unknown}]
        return [*equated, *(constant(value, unknown.sort) for value in universe)]
    edges: dict[Term, Linear] = {}
    for atom in subterms([formula], lambda term: unknown in term.free):
        comparison = Comparison.of(atom) if unknown in atom.free and atom.op != "not" else None
        if comparison is not None and unknown in comparison.left.atoms:
            edge = comparison.left.solved_for(unknown)
            if all(part.free <= formula.free - {unknown} for part in edge.atoms):
                term = edge.term(unknown.sort if edge.fits(unknown.sort) else REAL)
                edges[term if term.sort == unknown.sort else build("to_int", (term,))] = edge
    points = [*edges, *(shifted(edge, step) for step in (1, -1) for edge in edges)]
    if unknown.sort != INT:
        pairs = itertools.islice(itertools.combinations(edges.values(), 2), _MOST_TEST_POINTS)
        points += [low.plus(high).times(Fraction(1, 2)).term(REAL) for low, high in pairs]
    return [*points, constant(0, unknown.sort)]


def _is_only_compared(formula: Term, unknown: Term) -> bool:
    """Whether the unknown occurs in linear comparisons alone, under no other operator."""
    for term in subterms([formula], lambda term: unknown in term.free and _is_connective(term)):
        if unknown in term.free and not _is_connective(term):
            comparison = Comparison.of(term)
            if comparison is None:
                return False
            others = comparison.left.without(unknown).atoms
            if not all(part.free <= formula.free - {unknown} for part in others):
                return False
    return True


def _is_connective(term: Term) -> bool:
    is_logical = term.op in ("not", "and", "or", "ite", "=", *QUANTIFIERS)
    return is_logical and term.args[-1].sort == BOOL


def _cases(formula: Term, unknown: Term, structure: Structure | None) -> list[Case] | None:
    """A condition for each test point. None if a value that is no test point may be needed."""
    sort = unknown.sort
    universe: Sequence[Value] = (False, True) if sort == BOOL else ()
    is_listed = sort == BOOL or sort.uninterpreted
    if structure is not None and not sort.numeric:
        universe = structure.universe(sort) if is_listed else [structure.some_value(sort)]
    points = _test_points(formula, unknown, universe)
    if sort.numeric and len(points) > _MOST_TEST_POINTS:
        return None
    cases = [(_folded(substitute(formula, {unknown: p})), p) for p in dict.fromkeys(points)]
    if sure := [case for case in cases if case[0] is TRUE]:
        return sure[:1]
    if is_listed or (sort.numeric and _is_only_compared(formula, unknown)):
        return [case for case in cases if case[0] is not FALSE]
    return None


def plainly_satisfiable(formula: Term, unknowns: Sequence[Term]) -> bool:
    """Whether one test point for one unknown satisfies the formula, whatever the rest is."""
    return any(
        condition is TRUE
        for unknown in unknowns
        for condition, _ in _cases(formula, unknown, None) or ()
    )


def choose_values(
    formula: Term, values: Sequence[Term], structure: Structure
) -> list[tuple[list[Case], Term]] | None:
    """For each of `values`, cases and a default that make the formula true wherever that can be
    done. A later one may refer to the earlier. None if no such terms were found."""
    unknowns = {value: variable("value", value.sort) for value in values}
    originals = {unknown: value for value, unknown in unknowns.items()}
    remaining = replace(formula, unknowns)
    choices = []
    for unknown in reversed(originals):
        cases = _cases(remaining, unknown, structure)
        if not cases:
            return None
        remaining = disjoin(condition for condition, _ in cases)
        *first, last = [(substitute(c, originals), substitute(t, originals)) for c, t in cases]
        choices.append((first, last[1]))
    return choices[::-1]
