"""Linear normal forms of terms and comparisons, so that spelling does not matter."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple
from weakref import WeakKeyDictionary

from hpilot.logic.terms import Term, constant, make
from hpilot.logic.values import INT, REAL, Rational, Sort, exact, is_rational, ratio
from hpilot.logic.walk import subterms


def is_numeral(term: Term) -> bool:
    return term.op == "value" and is_rational(term.data)


def is_linear_operation(term: Term) -> bool:
    if term.op == "*":
        return sum(not is_numeral(factor) for factor in term.args) <= 1
    if term.op == "/":
        return is_numeral(term.args[1]) and term.args[1].data != 0
    return term.op in ("+", "-", "to_real")


class Linear:
    """A rational `offset` plus rational multiples of atoms, which are any other terms."""

    __slots__ = ("atoms", "offset")

    def __init__(self, atoms: dict[Term, Rational], offset: Rational = 0) -> None:
        self.atoms: dict[Term, Rational] = {a: exact(c) for a, c in atoms.items() if c}
        self.offset: Rational = exact(offset)

    @classmethod
    def of(cls, root: Term) -> Linear:
        weights: dict[Term, Rational] = {root: 1}
        atoms: dict[Term, Rational] = {}
        offset: Rational = 0
        for term in reversed(list(subterms([root], is_linear_operation))):
            weight = weights.get(term, 0)
            if is_numeral(term):
                offset += weight * term.data
            elif is_linear_operation(term):
                for argument, factor in _summands(term):
                    weights[argument] = weights.get(argument, 0) + weight * factor
            else:
                atoms[term] = weight
        return cls(atoms, offset)

    def plus(self, other: Linear, factor: Rational = 1) -> Linear:
        atoms = dict(self.atoms)
        for atom, coefficient in other.atoms.items():
            atoms[atom] = atoms.get(atom, 0) + factor * coefficient
        return Linear(atoms, self.offset + factor * other.offset)

    def times(self, factor: Rational) -> Linear:
        return Linear({}).plus(self, factor)

    def shifted(self, amount: Rational) -> Linear:
        return Linear(self.atoms, self.offset + amount)

    def without(self, *atoms: Term) -> Linear:
        return Linear({a: c for a, c in self.atoms.items() if a not in atoms}, self.offset)

    def solved_for(self, atom: Term) -> Linear:
        """The value of the atom at which the sum is zero."""
        return self.without(atom).times(ratio(-1, self.atoms[atom]))

    @property
    def integral(self) -> bool:
        return self.offset.denominator == 1 and all(
            atom.sort == INT and c.denominator == 1 for atom, c in self.atoms.items()
        )

    def fits(self, sort: Sort) -> bool:
        return sort == REAL or self.integral

    def ordered(self) -> tuple[tuple[Term, Rational], ...]:
        return tuple(sorted(self.atoms.items(), key=lambda item: item[0].serial))

    def term(self, sort: Sort) -> Term:
        """The one spelling of this sum. It must fit the sort."""
        added: list[Term] = []
        taken: list[Term] = []
        for atom, coefficient in self.ordered():
            part = atom if atom.sort == sort else make("to_real", (atom,))
            if abs(coefficient) != 1:
                part = make("*", (constant(abs(coefficient), sort), part))
            (added if coefficient > 0 else taken).append(part)
        if self.offset > 0 or not added:
            added.append(constant(self.offset, sort))
        elif self.offset < 0:
            taken.append(constant(-self.offset, sort))
        return make("-", (_sum(added), _sum(taken))) if taken else _sum(added)


def _sum(terms: list[Term]) -> Term:
    return terms[0] if len(terms) == 1 else make("+", tuple(terms))


def _summands(term: Term) -> list[tuple[Term, Rational]]:
    if term.op == "-":
        return [(term.args[0], 1), (term.args[1], -1)]
    if term.op == "/":
        return [(term.args[0], ratio(1, term.args[1].data))]
    if term.op == "*":
        *numerals, last = sorted(term.args, key=lambda factor: not is_numeral(factor))
        return [(last, math.prod(numeral.data for numeral in numerals))]
    return [(argument, 1) for argument in term.args]


class Comparison(NamedTuple):
    """`left relation 0`, where the relation is `<=`, `<`, `=` or `!=`.

    Coefficients are coprime integers. Over the integers `<` is turned into `<=`.
    """

    left: Linear
    relation: str

    @classmethod
    def of(cls, literal: Term, holds: bool = True) -> Comparison | None:
        """The normal form of a literal, or of its negation. None if it compares no numbers."""
        if literal.op == "not":
            literal, holds = literal.args[0], not holds
        if literal.op not in ("=", "<=", "<") or not literal.args[0].sort.numeric:
            return None
        known = _normal_forms[holds].get(literal)
        if known is None:
            known = _normal_forms[holds][literal] = cls._of_atom(literal, holds)
        return known

    @classmethod
    def _of_atom(cls, literal: Term, holds: bool) -> Comparison:
        left, relation = Linear.of(make("-", literal.args)), literal.op
        if not holds:
            left, relation = left.times(-1), {"=": "!=", "<=": "<", "<": "<="}[relation]
        if not left.atoms:
            return cls(left, relation)
        coefficients = left.atoms.values()
        scale = Fraction(
            math.lcm(*(c.denominator for c in coefficients)),
            math.gcd(*(c.numerator for c in coefficients)),
        )
        if relation in ("=", "!=") and left.ordered()[0][1] < 0:
            scale = -scale
        left = left.times(scale) if scale != 1 else left
        if relation in ("<=", "<") and all(atom.sort == INT for atom in left.atoms):
            offset = math.floor(left.offset) + 1 if relation == "<" else math.ceil(left.offset)
            return cls(Linear(left.atoms, offset), "<=")
        return cls(left, relation)

    def key(self) -> object:
        return (self.left.ordered(), self.left.offset, self.relation)

    def holds_at(self, total: Rational) -> bool:
        """Whether the comparison holds when its atoms add up to `total`."""
        value = total + self.left.offset
        return {"<=": value <= 0, "<": value < 0, "=": value == 0, "!=": value != 0}[self.relation]


# Each fragment asks about the same literals.
_normal_forms: dict[bool, WeakKeyDictionary[Term, Comparison]] = {
    holds: WeakKeyDictionary() for holds in (False, True)
}


def contradictory(literals: Iterable[Term]) -> bool:
    """A quick test that the literals cannot all hold. False means only that it was not seen."""
    others: set[Term] = set()
    by_sum: dict[object, list[tuple[Comparison, int]]] = {}
    for literal in literals:
        comparison = Comparison.of(literal)
        if comparison is None:
            others.add(literal)
        elif comparison.left.atoms:
            sign = 1 if comparison.left.ordered()[0][1] > 0 else -1
            by_sum.setdefault(comparison.left.times(sign).ordered(), []).append((comparison, sign))
        elif not comparison.holds_at(0):
            return True
    if any(literal.op == "not" and literal.args[0] in others for literal in others):
        return True
    return any(len(bounds) > 1 and not _some_total_fits(bounds) for bounds in by_sum.values())


def _some_total_fits(bounds: list[tuple[Comparison, int]]) -> bool:
    edges = sorted({-comparison.left.offset * sign for comparison, sign in bounds})
    between = [Fraction(low + high) / 2 for low, high in itertools.pairwise(edges)]
    totals = [edges[0] - 1, *edges, *between, edges[-1] + 1]
    if all(atom.sort == INT for atom in bounds[0][0].left.atoms):
        totals = sorted({math.floor(edge) + step for edge in edges for step in (-1, 0, 1)})
    return any(
        all(comparison.holds_at(total * sign) for comparison, sign in bounds) for total in totals
    )
