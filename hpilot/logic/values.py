"""Sorts, and the exact values that terms of those sorts denote."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple


class Sort(NamedTuple):
    """`arguments` are the sorts in `(Array Int Int)`, or the numbers in `(_ BitVec 8)`.

    An uninterpreted sort may have any size, and each choice of its arguments is a sort of its own.
    A datatype has the `declaration` that lists its constructors (see datatypes.py).
    """

    name: str
    uninterpreted: bool = True
    arguments: tuple[Any, ...] = ()
    declaration: Any = None

    @property
    def is_array(self) -> bool:
        """Its arguments are the sorts of one index or more, and then that of the cells."""
        return self.name == "Array" and not self.uninterpreted and self.declaration is None

    @property
    def is_bit_vector(self) -> bool:
        return self.name == "BitVec" and not self.uninterpreted and self.declaration is None

    @property
    def numeric(self) -> bool:
        return self in (INT, REAL)


BOOL = Sort("Bool", False)
INT = Sort("Int", False)
REAL = Sort("Real", False)


def array_sort(*indices_and_cell: Sort) -> Sort:
    return Sort("Array", False, indices_and_cell)


class Element(NamedTuple):
    """A member of an uninterpreted sort."""

    sort: Sort
    number: int


Universes = Mapping[Sort, Sequence[Element]]
Rational = int | Fraction
# A bool, Rational, Algebraic, Element or literal Term. A term's sort says which; types cannot.
Value = Any


def exact(number: Value) -> Value:
    """Whole fractions become ints, which are far faster."""
    return number.numerator if type(number) is Fraction and number.denominator == 1 else number


def ratio(numerator: Value, denominator: Value) -> Value:
    if type(numerator) is int and type(denominator) is int:
        return exact(Fraction(numerator, denominator))
    return exact(numerator / denominator)


def is_rational(value: Value) -> bool:
    return type(value) in (int, Fraction)


# Python refuses to convert between int and str past 4,300 digits; Decimal does not.
def read_number(text: str) -> Rational:
    if len(text) < 100 and text.isdigit():
        return int(text)
    number: Rational = exact(Fraction(Decimal(text)))
    return number


def digits(number: int) -> str:
    return str(number) if number.bit_length() < 4000 else format(Decimal(number), "f")


def show_rational(number: Rational) -> str:
    whole = digits(number.numerator)
    return whole if number.denominator == 1 else f"{whole}/{digits(number.denominator)}"
