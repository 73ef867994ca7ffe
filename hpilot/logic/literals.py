"""Values of the sorts beyond arithmetic. Each is a closed term without symbols, a literal:

datatype     a constructor of literals
array        stores of literals into a constant array or into a closed lambda
sequence     `seq.empty`, one `seq.unit`, or a `seq.++` of them
the rest     as SMT-LIB writes them, such as `#x01` and `"text"`
"""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Mapping, Sequence

from hpilot.logic.datatypes import sorts_within
from hpilot.logic.terms import Operator, Term, constant, make
from hpilot.logic.values import BOOL, Element, Sort, Value, digits

Point = tuple[Value, ...]
_ZEROS = {
    **{name: f"{name.lower()}.empty" for name in ("Seq", "Set", "Bag")},
    **{"String": '""', "RegLan": "re.none", "RoundingMode": "RNE", "FiniteField": "ff0"},
    **{"UnitTuple": "tuple.unit", "Nullable": "nullable.null", "FiniteSet": "set.empty"},
}
_ESCAPE = re.compile(r'""|\\u([0-9a-fA-F]{4})|\\u\{([0-9a-fA-F]{1,4}|[0-2][0-9a-fA-F]{4})\}')


def value_in(literal: Term) -> Value:
    """The inverse of `terms.constant`."""
    return literal.data if literal.op == "value" else literal


@functools.lru_cache(maxsize=1024)
def has_one_spelling(sort: Sort) -> bool:
    """Whether equal values of the sort are equal in Python too. Others need `Domain.same`."""
    return all(
        part.uninterpreted
        or part.declaration
        or part.numeric
        or part == BOOL
        or part.name in ("BitVec", "String", "Seq")
        for part in sorts_within([sort])
    )


def ordering_key(value: Value) -> tuple[object, ...]:
    """Orders the values of one sort, the same way in every run."""
    cases = []
    while isinstance(value, Term) and value.op == "construct":
        cases.append(value.data.number)
        value = value_in(value.args[0]) if value.args else 0
    if isinstance(value, Term):
        name = value.data.name if value.op == "theory" else ""
        return (*cases, len(value.args), len(name), name)
    return (*cases, value.number if isinstance(value, Element) else value)


def theory_literal(name: str, sort: Sort, *args: Term) -> Term:
    return make("theory", args, Operator(name, sort))


def bit_vector(number: int, sort: Sort) -> Term:
    (width,) = sort.arguments
    number %= 2**width
    text = f"#b{number:0{width}b}" if width % 4 else f"#x{number:0{width // 4}x}"
    return theory_literal(text, sort)


def bits_of(literal: Term) -> int | None:
    """The unsigned number of a bit-vector literal, and None for any other term."""
    if literal.op == "theory" and not literal.args and literal.sort.is_bit_vector:
        name = literal.data.name
        if name[0] == "#":
            return int(f"0{name[1:]}", 0)
        if name[2:].isdigit():  # as in (_ bv5 8)
            return int(name[2:]) % int(2 ** literal.sort.arguments[0])
    return None


def string_value(text: str, sort: Sort) -> Term:
    escaped = re.sub(r"[^ -\[\]-~]", lambda match: f"\\u{{{ord(match[0]):x}}}", text)
    return theory_literal('"' + escaped.replace('"', '""') + '"', sort)


def text_of(literal: Term) -> str | None:
    """The characters of a string literal, and None for any other term."""
    if literal.op != "theory" or literal.data.name[0] != '"':
        return None
    return _ESCAPE.sub(
        lambda match: '"' if match[0] == '""' else chr(int(match[1] or match[2], 16)),
        literal.data.name[1:-1],
    )


def sequence_value(sort: Sort, items: Iterable[Value]) -> Term:
    units = [theory_literal("seq.unit", sort, constant(item, *sort.arguments)) for item in items]
    if not units:
        return make("theory", (), Operator("seq.empty", sort, qualified=True))
    return theory_literal("seq.++", sort, *units) if units[1:] else units[0]


def items_of(sequence: Term) -> list[Value]:
    units = sequence.args if sequence.data.name != "seq.unit" else [sequence]
    return [value_in(unit.args[0]) for unit in units]


def array_value(sort: Sort, default: Value, cells: Mapping[Point, Value]) -> Term:
    return with_cells(make("const", (constant(default, sort.arguments[-1]),), sort), cells)


def with_cells(base: Term, cells: Mapping[Point, Value]) -> Term:
    """The points must differ in value, and not just in their spelling."""
    array = base
    for point in sorted(cells, key=lambda point: tuple(map(ordering_key, point))):
        parts = tuple(map(constant, (*point, cells[point]), base.sort.arguments))
        if base.op != "const" or parts[-1] is not base.args[0]:
            array = make("store", (array, *parts))
    return array


def split_array(array: Term) -> tuple[dict[Point, Value], Term]:
    """The cells that are stored, and the constant array or the lambda beneath them."""
    stores: list[Sequence[Value]] = []
    while array.op == "store":
        stores.append(list(map(value_in, array.args[1:])))
        array = array.args[0]
    return {tuple(point): value for *point, value in reversed(stores)}, array


def cells_of(array: Term) -> tuple[dict[Point, Value], Value] | None:
    """The cells that are stored, and the value of all others. None if a lambda gives those."""
    cells, base = split_array(array)
    return (cells, value_in(base.args[0])) if base.op == "const" else None


def zero_of(sort: Sort) -> Term | None:
    """The simplest value of a sort of a base theory, if the theory is known."""
    if sort.is_bit_vector:
        return bit_vector(0, sort)
    if sort.name == "FloatingPoint":
        return make("theory", (), Operator("+zero", sort, tuple(map(digits, sort.arguments))))
    name = _ZEROS.get(sort.name)
    return make("theory", (), Operator(name, sort, (), bool(sort.arguments))) if name else None
