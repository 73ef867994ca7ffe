"""Products multiplied out, so that the spelling of a nonlinear axiom does not matter."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from hpilot.logic.build import build, promoted
from hpilot.logic.linear import Linear, is_numeral
from hpilot.logic.terms import Term
from hpilot.logic.values import Rational, exact, ratio
from hpilot.logic.walk import subterms

_MOST_MONOMIALS = 60

Monomial = tuple[Term, ...]


class Polynomial:
    """Rational multiples of products of atoms, which are any terms but sums and products."""

    def __init__(self, summands: Iterable[tuple[Iterable[Term], Rational]] = ()) -> None:
        sums: dict[Monomial, Rational] = {}
        for factors, weight in summands:
            monomial = tuple(sorted(factors, key=lambda term: term.serial))
            sums[monomial] = sums.get(monomial, 0) + weight
        self.weights = {monomial: exact(weight) for monomial, weight in sums.items() if weight}

    @classmethod
    def atom(cls, term: Term) -> Polynomial:
        return cls([((), term.data) if is_numeral(term) else ((term,), 1)])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.weights == other.weights

    def __hash__(self) -> int:
        return hash(frozenset(self.weights.items()))

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial([*self.weights.items(), *other.weights.items()])

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + other.times(-1)

    def __mul__(self, other: Polynomial) -> Polynomial:
        pairs = itertools.product(self.weights.items(), other.weights.items())
        return Polynomial((mine + theirs, a * b) for (mine, a), (theirs, b) in pairs)

    def times(self, factor: Rational) -> Polynomial:
        return Polynomial((monomial, w * factor) for monomial, w in self.weights.items())

    @property
    def variables(self) -> set[Term]:
        return {free for monomial in self.weights for atom in monomial for free in atom.free}

    @property
    def number(self) -> Rational | None:
        return self.weights.get((), 0) if self.weights.keys() <= {()} else None

    def coefficient_of(self, atom: Term) -> Polynomial:
        """Of the monomials that have the atom just once."""
        return Polynomial(
            ([factor for factor in monomial if factor is not atom], weight)
            for monomial, weight in self.weights.items()
            if monomial.count(atom) == 1
        )

    def linear(self) -> Linear:
        """With each product as one atom."""
        atoms = {build("*", promoted(m)): weight for m, weight in self.weights.items() if m}
        return Linear(atoms, self.weights.get((), 0))


ZERO, ONE = Polynomial(), Polynomial([((), 1)])


class Quotient(NamedTuple):
    """It equals its term wherever the denominator is not zero."""

    numerator: Polynomial
    denominator: Polynomial = ONE


def expanded(term: Term) -> Polynomial | None:
    """A division by anything but a numeral is an atom. None if it is too large."""
    quotient = as_quotient(term, divisions=False)
    return quotient and quotient.numerator


def as_quotient(root: Term, divisions: bool = True) -> Quotient | None:
    def is_opened(term: Term) -> bool:
        if term.op == "guarded":
            return divisions and term.args[1].op == "/"
        if term.op == "/":
            return divisions or (is_numeral(term.args[1]) and term.args[1].data != 0)
        return term.op in ("+", "-", "*", "to_real")

    done: dict[Term, Quotient] = {}
    for term in subterms([root], is_opened):
        result: Quotient | None = Quotient(Polynomial.atom(term))
        if is_opened(term):
            operands = term.args[1:2] if term.op == "guarded" else term.args
            result, *others = (done[operand] for operand in operands)
            for other in others:
                result = result and _combined(term.op, result, other)
        if result is None:
            return None
        done[term] = result
    return done[root]


def _combined(op: str, left: Quotient, right: Quotient) -> Quotient | None:
    (a, b), (c, d) = left, right
    if op == "/":
        if d != ONE or c == ZERO:
            return None
        result = Quotient(a.times(ratio(1, c.number)), b) if c.number else Quotient(a, b * c)
    elif op == "*":
        result = Quotient(a * c, b * d)
    else:
        result = Quotient(a * d + (c * b).times(-1 if op == "-" else 1), b * d)
    return result if all(len(part.weights) <= _MOST_MONOMIALS for part in result) else None
