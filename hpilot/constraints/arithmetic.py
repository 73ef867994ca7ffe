"""Eliminates one number from a cube, by the case that a model falls in.

This is model-based projection (Komuravelli, Gurfinkel and Chaki, CAV 2014). The result holds in
the model and implies that some value of the variable satisfies the cube, and there are finitely
many results. A coefficient may be a polynomial: the model then gives its sign.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from hpilot.constraints.cubes import Cube, cube_of
from hpilot.constraints.oracle import Valuation
from hpilot.constraints.polynomials import (
    coefficients,
    compared,
    factors,
    product,
    term_of,
    total,
)
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.terms import Term
from hpilot.logic.values import INT, Value, ratio

_MOST_PAIRS = 12  # of a lower and an upper bound; past that, the model picks the tightest


class _Bound(NamedTuple):
    """The variable is compared with `top / bottom`, where `bottom` is positive."""

    top: Linear
    bottom: Linear
    strict: bool

    def below(self, other: _Bound, strict: bool) -> Term:
        gap = product(self.top, other.bottom).plus(product(other.top, self.bottom), -1)
        return compared(gap, "<" if strict else "<=")

    def at(self, value: Valuation) -> Value:
        return ratio(value(term_of(self.top)), value(term_of(self.bottom)))


def is_arithmetic_in(cube: Cube, unknown: Term) -> bool:
    """Whether the variable is only added, multiplied and compared."""
    for literal in (literal for literal in cube if unknown in literal.free):
        comparison = Comparison.of(literal)
        if comparison is None:
            return False
        atoms = (factor for monomial in comparison.left.atoms for factor in factors(monomial))
        if any(unknown in atom.free and atom is not unknown for atom in atoms):
            return False
    return True


def without_number(cube: Cube, unknown: Term, value: Valuation) -> Cube | None:
    """None if it resists: a real of higher degree, or an int whose divisibility counts."""
    rest = [literal for literal in cube if unknown not in literal.free]
    rows = []
    for comparison in filter(None, (Comparison.of(part) for part in cube if unknown in part.free)):
        powers = coefficients(comparison.left, unknown)
        while len(powers) > 1 and value(term_of(powers[-1])) == 0:
            rest.append(compared(powers.pop(), "="))
        if len(powers) == 1:
            rest.append(compared(powers[0], comparison.relation))
        else:
            rows.append((powers, comparison.relation))
    equations = [powers for powers, relation in rows if relation == "=" and len(powers) == 2]
    if equations and unknown.sort != INT:
        solved = min(equations, key=lambda powers: len(powers[1].atoms))
        return cube_of([*rest, *_substituted(rows, solved, value)])
    if equations or any(len(powers) > 2 for powers, _ in rows):
        return None
    bounded = _bounds_combined(rows, unknown, value)
    return None if bounded is None else cube_of([*rest, *bounded])


def _sign(polynomial: Linear, value: Valuation) -> int:
    return 1 if value(term_of(polynomial)) > 0 else -1


def _substituted(
    rows: list[tuple[list[Linear], str]], equation: list[Linear], value: Valuation
) -> Iterator[Term]:
    """Each row at x = top / bottom, multiplied by the power of `bottom` that clears fractions."""
    sign = _sign(equation[1], value)
    top, bottom = equation[0].times(-sign), equation[1].times(sign)
    yield compared(bottom.times(-1), "<")
    for powers, relation in rows:
        parts = (
            product(coefficient, *[top] * degree, *[bottom] * (len(powers) - 1 - degree))
            for degree, coefficient in enumerate(powers)
        )
        yield compared(total(parts), relation)


def _bounds_combined(
    rows: list[tuple[list[Linear], str]], unknown: Term, value: Valuation
) -> list[Term] | None:
    """Fourier and Motzkin: there is room if each lower bound lies below each upper one."""
    signs = [_sign(slope, value) for (_, slope), _ in rows]
    found = [compared(row[0][1].times(-sign), "<") for row, sign in zip(rows, signs, strict=True)]
    if len({sign for sign, row in zip(signs, rows, strict=True) if row[1] != "!="}) < 2:
        return found
    lower: list[_Bound] = []
    upper: list[_Bound] = []
    for ((offset, slope), relation), sign in zip(rows, signs, strict=True):
        bound = _Bound(offset.times(-sign), slope.times(sign), relation != "<=")
        is_upper = value(unknown) < bound.at(value) if relation == "!=" else sign > 0
        if unknown.sort == INT and bound.strict:
            bound = _Bound(bound.top.shifted(-1 if is_upper else 1), bound.bottom, False)
        (upper if is_upper else lower).append(bound)
    if unknown.sort == INT and not _has_exact_shadow(lower, upper):
        return None
    if len(lower) * len(upper) > _MOST_PAIRS:
        tightest = max(lower, key=lambda bound: (bound.at(value), bound.strict))
        if unknown.sort != INT or _is_unit(tightest):
            found += [b.below(tightest, b.strict and not tightest.strict) for b in lower]
            lower = [tightest]
    return found + [a.below(b, a.strict or b.strict) for a, b in itertools.product(lower, upper)]


def _is_unit(bound: _Bound) -> bool:
    return not bound.bottom.atoms and bound.bottom.offset == 1


def _has_exact_shadow(lower: list[_Bound], upper: list[_Bound]) -> bool:
    """Pugh's condition (the Omega test, 1991): room for a real is then room for an int."""
    return all(bound.top.integral and bound.bottom.integral for bound in lower + upper) and (
        all(map(_is_unit, lower)) or all(map(_is_unit, upper))
    )
