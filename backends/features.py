"""Which theories a set of formulas uses."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from hpilot.logic.datatypes import sorts_within
from hpilot.logic.linear import is_linear_operation, is_numeral
from hpilot.logic.operators import DIVISIONS
from hpilot.logic.terms import BINDERS, Term
from hpilot.logic.values import BOOL, INT, REAL, Sort
from hpilot.logic.walk import subterms

_STANDARD_ON_BITS = re.compile(
    r"#[xb].+|concat|extract|repeat|(zero|sign)_extend|rotate_(left|right)"
    r"|bv([0-9]+|not|neg|n?and|n?or|xn?or|comp|add|sub|mul|[us](div|rem|[lg][te])|smod|shl|[la]shr)"
)
_OF_CVC5 = ("Set", "Bag", "Tuple", "UnitTuple", "Nullable", "FiniteField")


class Features(NamedTuple):
    """`other_theories` are strings, floats and all else that has no entry of its own.
    `z3_arrays` are lambdas, arrays with several indices, and `const` of what is no literal.
    `cvc5_sorts` are finite sets, bags and the like. Z3 would take a `Set` for an array."""

    quantifiers: bool = False
    functions: bool = False
    free_sorts: bool = False
    ints: bool = False
    reals: bool = False
    nonlinear: bool = False
    arrays: bool = False
    datatypes: bool = False
    bit_vectors: bool = False
    other_theories: bool = False
    z3_arrays: bool = False
    cvc5_sorts: bool = False
    constant_arrays: bool = False

    @property
    def arithmetic(self) -> bool:
        return self.ints or self.reals

    @property
    def beyond_arithmetic(self) -> bool:
        return self.arrays or self.datatypes or self.bit_vectors or self.other_theories

    def union(self, other: Features) -> Features:
        return Features(*(mine or theirs for mine, theirs in zip(self, other, strict=True)))


def features_of(formulas: Iterable[Term]) -> Features:
    used: set[Sort] = set()
    quantifiers = functions = nonlinear = other_theories = z3_arrays = constant = False
    for term in subterms(formulas):
        used.add(term.sort)
        op = term.op
        if op == "app":
            functions = functions or bool(term.args)
        elif op in BINDERS:
            quantifiers = True
            z3_arrays |= op == "lambda"
        elif op == "theory":
            other_theories |= not _STANDARD_ON_BITS.fullmatch(term.data.name)
        elif op == "const":
            constant = True
            z3_arrays |= not all(map(_is_part_of_literal, subterms(term.args)))
        if op in DIVISIONS:
            nonlinear |= not is_numeral(term.args[1]) or term.args[1].data == 0
        elif op == "*" or (op == "value" and term.sort == REAL):
            nonlinear |= not (is_linear_operation(term) or is_numeral(term))
    sorts = sorts_within(used)
    return Features(
        quantifiers,
        functions,
        any(sort.uninterpreted for sort in sorts),
        INT in sorts,
        REAL in sorts,
        nonlinear,
        arrays=any(sort.is_array for sort in sorts),
        datatypes=any(sort.declaration for sort in sorts),
        bit_vectors=any(sort.is_bit_vector for sort in sorts),
        other_theories=other_theories or not all(map(_has_own_entry, sorts)),
        z3_arrays=z3_arrays or any(sort.is_array and sort.arguments[2:] for sort in sorts),
        constant_arrays=constant,
        cvc5_sorts=any(sort.name in _OF_CVC5 and not _has_own_entry(sort) for sort in sorts),
    )


def _is_part_of_literal(term: Term) -> bool:
    return term.op in ("value", "construct", "const", "store") or (
        term.op == "theory" and not term.args
    )


def _has_own_entry(sort: Sort) -> bool:
    is_declared = sort.uninterpreted or sort.declaration is not None
    return is_declared or sort in (BOOL, INT, REAL) or sort.is_array or sort.is_bit_vector
