"""How many values a sort has."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from hpilot.logic.datatypes import constructors, parts_of, sorts_within
from hpilot.logic.values import BOOL, INT, REAL, Sort, Universes

_MOST_BITS = 4096  # of a count that is worked out


class Size(NamedTuple):
    """A cardinal number: `number` if `order` is 0, and otherwise infinite.

    Order 1 is that of the integers, and each further order is that of the subsets of the last.
    """

    order: int
    number: int = 0

    @property
    def is_finite(self) -> bool:
        return self.order == 0


ONE = Size(0, 1)
COUNTABLE = Size(1)
CONTINUUM = Size(2)
_FIXED = {BOOL: Size(0, 2), INT: COUNTABLE, REAL: CONTINUUM}
_BY_NAME = {"String": COUNTABLE, "RoundingMode": Size(0, 5), "Unicode": Size(0, 0x30000)}


class _Unknown(Exception):
    """The sort is of a theory that is not described here, or finite and too large to count."""


def size_of(sort: Sort, universes: Universes | None = None) -> Size | None:
    """None if it is not known. An uninterpreted sort that `universes` lacks is countable."""
    try:
        return _size(sort, universes or {})
    except _Unknown:
        return None


def _size(sort: Sort, universes: Universes) -> Size:
    if sort in _FIXED:
        return _FIXED[sort]
    if sort.uninterpreted:
        return Size(0, len(universes[sort])) if sort in universes else COUNTABLE
    if sort.declaration:
        return _datatype_size(sort, universes)
    parts = [_size(part, universes) for part in parts_of(sort)]
    if sort.is_array:
        return _power(parts[-1], _product(parts[:-1]))
    if sort.is_bit_vector:
        return _power(_FIXED[BOOL], Size(0, sort.arguments[0]))
    if sort.name == "FloatingPoint":  # all the bit patterns of NaN are one value
        patterns = _power(_FIXED[BOOL], Size(0, sum(sort.arguments))).number
        return Size(0, patterns - 2 ** sort.arguments[1] + 3)
    if sort.name == "Seq":
        return max(COUNTABLE, *parts)
    if sort.name in _BY_NAME:
        return _BY_NAME[sort.name]
    raise _Unknown


def _datatype_size(sort: Sort, universes: Universes) -> Size:
    within = sorts_within(parts_of(sort))
    if sort not in within:
        cases = [_product(_size(f.sort, universes) for f in c.fields) for c in constructors(sort)]
        return max(cases) if max(cases).order else Size(0, sum(case.number for case in cases))
    # Its values are finite trees, of any depth, over the values of the other sorts.
    cycle = {part for part in within if sort in sorts_within([part])}
    if any(part.is_array for part in cycle):
        raise _Unknown
    return max([COUNTABLE, *(_size(part, universes) for part in within if part not in cycle)])


def _product(sizes: Iterable[Size]) -> Size:
    sizes = [ONE, *sizes]
    return max(sizes) if max(sizes).order else Size(0, math.prod(size.number for size in sizes))


def _power(base: Size, exponent: Size) -> Size:
    if base == ONE:
        return ONE
    if not exponent.is_finite:
        return max(base, Size(exponent.order + 1))
    if not base.is_finite:
        return base
    if (base.number.bit_length() - 1) * exponent.number > _MOST_BITS:
        raise _Unknown
    return Size(0, base.number**exponent.number)
