"""Irrational algebraic numbers, for models of nonlinear problems. Z3 does the arithmetic."""

from __future__ import annotations

import math
import operator
import os
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import total_ordering
from typing import Any

import z3

from hpilot.logic.values import Value, exact, read_number, show_rational

Z3_LOCK = threading.RLock()  # a Z3 context serves one thread at a time
_context = z3.Context()
os.register_at_fork(
    before=Z3_LOCK.acquire, after_in_parent=Z3_LOCK.release, after_in_child=Z3_LOCK.release
)


@total_ordering
class Algebraic:
    """The `index`-th real root, from 1 and from below, of an irreducible polynomial.

    `coefficients` start with the constant one.
    """

    def __init__(self, coefficients: Sequence[int], index: int) -> None:
        self.coefficients = tuple(coefficients)
        self.index = index

    def root_object(self) -> str:
        """The number as Z3 writes it; SMT-LIB has no notation of its own."""
        monomials = [
            f"(* {c if c >= 0 else f'(- {-c})'} (^ x {power}))" if power else
            str(c) if c >= 0 else f"(- {-c})"
            for power, c in enumerate(self.coefficients)
            if c
        ]  # fmt: skip
        return f"(root-obj (+ {' '.join(monomials)}) {self.index})"

    def interval(self) -> tuple[Fraction, Fraction]:
        """Rational bounds between which the polynomial has no other root."""
        others = [r for r in real_roots(self.coefficients) if r != self]
        scale = 1
        while True:
            low = Fraction(math.floor(self * scale), scale)
            high = low + Fraction(1, scale)
            if not any(low <= other <= high for other in others):
                return low, high
            scale *= 10

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Algebraic) and bool(_compute(operator.eq, self, other))

    def __hash__(self) -> int:
        return hash((len(self.coefficients), self.index))

    def __lt__(self, other: Value) -> bool:
        return bool(_compute(operator.lt, self, other))

    def __add__(self, other: Value) -> Value:
        return _compute(operator.add, self, other)

    def __mul__(self, other: Value) -> Value:
        return _compute(operator.mul, self, other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Value:
        return self * -1

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        return _compute(operator.truediv, self, other)

    def __rtruediv__(self, other: Value) -> Value:
        return _compute(operator.truediv, other, self)

    def __abs__(self) -> Value:
        return -self if self < 0 else self

    def __floor__(self) -> int:
        near = math.floor(_compute(lambda number: number.approx(5), self))
        return int(next(k for k in (near + 1, near, near - 1) if self > k))

    def __float__(self) -> float:
        return float(_compute(lambda number: number.approx(20), self))

    def __repr__(self) -> str:
        if len(self.coefficients) == 3 and self.coefficients[1] == 0:
            square = show_rational(Fraction(-self.coefficients[0], self.coefficients[2]))
            return f"{'-' if self.index == 1 else ''}sqrt({square})"
        powers = reversed([f"{c}*x^{n}" for n, c in enumerate(self.coefficients) if c])
        polynomial = " + ".join(powers).replace("*x^0", "").replace("+ -", "- ")
        return f"root({polynomial}, {self.index})"


def from_root_object(text: str) -> Value:
    """Read Z3's `(root-obj polynomial index)`. Raises ValueError if there is no such root."""
    with Z3_LOCK:
        try:
            return _from_z3(_parse(text))
        except z3.Z3Exception as error:
            raise ValueError(f"not an algebraic number: {text}") from error


def real_roots(coefficients: Sequence[int]) -> list[Value]:
    roots = []
    for index in range(1, len(coefficients)):
        try:
            roots.append(from_root_object(Algebraic(coefficients, index).root_object()))
        except ValueError:
            break
    return roots


def power(base: Value, exponent: Value) -> Value:
    """Raises ValueError if the result is not a real number."""
    return _compute(operator.pow, base, exponent)


def _compute(operation: Callable[..., Any], *numbers: Value) -> Value:
    with Z3_LOCK:
        return _from_z3(z3.simplify(operation(*map(_to_z3, numbers)), max_degree=1024))


def _parse(text: str) -> Any:
    script = f"(declare-const r Real)(assert (= r {text}))"
    return z3.parse_smt2_string(script, ctx=_context)[0].arg(1)


def _to_z3(number: Value) -> Any:
    if isinstance(number, Algebraic):
        return _parse(number.root_object())
    return z3.RealVal(show_rational(number), _context)


def _from_z3(term: Any) -> Value:
    if z3.is_true(term) or z3.is_false(term):
        return z3.is_true(term)
    if z3.is_rational_value(term):
        top, bottom = (read_number(n.as_string()) for n in (term.numerator(), term.denominator()))
        return exact(Fraction(top) / bottom)
    if z3.is_algebraic_value(term):
        return Algebraic([int(c.as_string()) for c in term.poly()], term.index())
    raise ValueError(f"not a real number: {term}")
