"""The values of a model as Python has them.

Bool, Int, Real         a bool, an int, a Fraction or an exact algebraic number
bit-vector, string      an unsigned int, a str
sequence                a tuple
any other sort          its text, such as "null" or "cons(1, nil)", which may be passed back
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from hpilot.logic import literals
from hpilot.logic.datatypes import constructors
from hpilot.logic.structure import Structure
from hpilot.logic.terms import Term, make
from hpilot.logic.values import BOOL, INT, Element, Sort, Value, exact


class _Text(str):
    __slots__ = ("value",)
    value: Term


def to_python(value: Value, text_of: Callable[[Value], str]) -> Any:
    if not isinstance(value, Term):
        return text_of(value) if isinstance(value, Element) else exact(value)
    for plain in (literals.bits_of(value), literals.text_of(value)):
        if plain is not None:
            return plain
    if value.sort.name == "Seq" and not value.sort.declaration:
        return tuple(to_python(item, text_of) for item in literals.items_of(value))
    text = _Text(text_of(value))
    text.value = value
    return text


def from_python(
    given: Any, sort: Sort, structure: Structure, text_of: Callable[[Value], str]
) -> Value:
    """Raises ValueError if it is no value of the sort."""
    if isinstance(given, _Text) and given.value.sort == sort:
        return given.value
    if sort.uninterpreted or sort.declaration:
        bare = [make("construct", (), case) for case in constructors(sort) if not case.fields]
        for value in structure.universe(sort) if structure.is_small(sort) else bare:
            if given == text_of(value):
                return value
    elif sort.is_bit_vector and type(given) is int:
        return literals.bit_vector(given, sort)
    elif sort.name == "String" and isinstance(given, str):
        return literals.string_value(given, sort)
    elif sort.name == "Seq" and isinstance(given, list | tuple):
        items = (from_python(item, sort.arguments[0], structure, text_of) for item in given)
        return literals.sequence_value(sort, items)
    elif isinstance(given, bool) and sort == BOOL:
        return given
    elif sort.numeric and not isinstance(given, bool):
        with suppress(ValueError, ZeroDivisionError):
            is_exact = isinstance(given, int | Fraction) or hasattr(given, "root_object")
            value = exact(given if is_exact else Fraction(str(given)))
            if sort != INT or isinstance(value, int):
                return value
    raise ValueError(f"{given!r} is not a value of the sort {sort.name}")
