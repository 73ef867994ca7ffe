"""Polynomials, as linear sums whose atoms are monomials, and the one spelling of a comparison."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import reduce

from hpilot.logic.build import as_real, build, negate
from hpilot.logic.linear import Comparison, Linear, is_linear_operation
from hpilot.logic.terms import FALSE, TRUE, Term, make
from hpilot.logic.values import INT, REAL, Rational
from hpilot.logic.walk import subterms

ONE = Linear({}, 1)


def factors(monomial: Term) -> list[Term]:
    parts = monomial.args if monomial.op == "*" else [monomial]
    return [part.args[0] if part.op == "to_real" else part for part in parts]


def _monomial(parts: Iterable[Term], weight: Rational) -> Linear:
    ordered = sorted(parts, key=lambda part: part.serial)
    if len(ordered) < 2:
        return Linear({ordered[0]: weight}) if ordered else Linear({}, weight)
    if any(part.sort == REAL for part in ordered):
        ordered = list(map(as_real, ordered))
    return Linear({make("*", tuple(ordered)): weight})


def _monomials(polynomial: Linear) -> list[tuple[list[Term], Rational]]:
    offset: list[tuple[list[Term], Rational]] = [([], polynomial.offset)]
    return [(factors(a), c) for a, c in polynomial.atoms.items()] + offset * bool(polynomial.offset)


def total(polynomials: Iterable[Linear]) -> Linear:
    return reduce(Linear.plus, polynomials, Linear({}))


def product(*polynomials: Linear) -> Linear:
    def times(one: Linear, other: Linear) -> Linear:
        pairs = ((a, b) for a in _monomials(one) for b in _monomials(other))
        return total(_monomial(a[0] + b[0], a[1] * b[1]) for a, b in pairs)

    return reduce(times, polynomials, ONE)


def expanded(sum_: Linear) -> Linear:
    """With its products multiplied out."""
    products: dict[Term, Linear] = {}

    def resolved(part: Linear) -> Linear:
        terms = (products.get(a, Linear({a: 1})).times(c) for a, c in part.atoms.items())
        return total(terms).shifted(part.offset)

    for term in subterms(sum_.atoms, lambda term: term.op == "*" or is_linear_operation(term)):
        if term.op == "*" and not is_linear_operation(term):
            products[term] = product(*(resolved(Linear.of(factor)) for factor in term.args))
    return resolved(sum_) if products else sum_


def coefficients(polynomial: Linear, unknown: Term) -> list[Linear]:
    """Those of each power of the unknown, from the zeroth."""
    by_degree: dict[int, list[Linear]] = {}
    for parts, weight in _monomials(polynomial):
        others = [part for part in parts if part is not unknown]
        by_degree.setdefault(len(parts) - len(others), []).append(_monomial(others, weight))
    return [total(by_degree.get(degree, ())) for degree in range(max(by_degree, default=0) + 1)]


def common_factors(polynomial: Linear) -> dict[Term, Linear]:
    """Each atom that divides the polynomial, with the quotient."""
    monomials = _monomials(polynomial)
    shared = [f for f in monomials[0][0] if all(f in p for p, _ in monomials)] if monomials else []
    return {
        factor: total(
            _monomial((Counter(parts) - Counter([factor])).elements(), weight)
            for parts, weight in monomials
        )
        for factor in shared
    }


def term_of(polynomial: Linear) -> Term:
    return polynomial.term(INT if polynomial.integral else REAL)


def compared(polynomial: Linear, relation: str) -> Term:
    """The literal `polynomial relation 0`, as a person writes it: with no minus and no fraction.
    Equivalent linear comparisons get the same term."""
    term = term_of(polynomial)
    atom = make("=" if relation == "!=" else relation, (term, Linear({}).term(term.sort)))
    comparison = Comparison.of(atom, relation != "!=")
    assert comparison is not None
    left, relation = comparison
    if not left.atoms:
        return TRUE if comparison.holds_at(0) else FALSE
    whole = all(atom.sort == INT for atom in left.atoms)
    if whole and left.offset.denominator != 1:
        return FALSE if relation == "=" else TRUE
    if whole and relation == "<=" and left.offset > 0:
        left, relation = left.shifted(-1), "<"
    if len(left.atoms) > 1:
        left = left.times(left.offset.denominator)
    added = Linear({a: c for a, c in left.atoms.items() if c > 0})
    # A number stands alone on a side that would be empty, whatever its sign.
    if not added.atoms or (left.offset > 0 and added.atoms != left.atoms):
        added = added.shifted(left.offset)
    sides = tuple(side.term(INT if whole else REAL) for side in (added, added.plus(left, -1)))
    return negate(make("=", sides)) if relation == "!=" else make(relation, sides)


def normal_form(literal: Term) -> Term:
    """One spelling for each literal."""
    if comparison := Comparison.of(literal):
        return compared(expanded(comparison.left), comparison.relation)
    atom = literal.args[0] if literal.op == "not" else literal
    if atom.op != "=":
        return literal
    equation = build("=", tuple(sorted(atom.args, key=lambda side: -side.serial)))
    return equation if atom is literal else negate(equation)
