"""Which theories a set of formulas uses."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from hpilot.logic.linear import is_linear_operation, is_numeral
from hpilot.logic.operators import DIVISIONS
from hpilot.logic.terms import Term
from hpilot.logic.values import INT, REAL
from hpilot.logic.walk import subterms


class Features(NamedTuple):
    quantifiers: bool = False
    functions: bool = False
    free_sorts: bool = False
    ints: bool = False
    reals: bool = False
    nonlinear: bool = False
    rounding: bool = False

    @property
    def arithmetic(self) -> bool:
        return self.ints or self.reals

    def union(self, other: Features) -> Features:
        return Features(*(mine or theirs for mine, theirs in zip(self, other, strict=True)))


def features_of(formulas: Iterable[Term]) -> Features:
    sorts = set()
    quantifiers = functions = nonlinear = rounding = False
    for term in subterms(formulas):
        sorts.add(term.sort)
        op = term.op
        if op == "app":
            functions = functions or bool(term.args)
        elif op in ("forall", "exists"):
            quantifiers = True
        elif op in ("div", "mod", "to_int"):
            rounding = True
        if op in DIVISIONS:
            nonlinear |= not is_numeral(term.args[1]) or term.args[1].data == 0
        elif op == "*" or (op == "value" and term.sort == REAL):
            nonlinear |= not (is_linear_operation(term) or is_numeral(term))
    free_sorts = any(sort.uninterpreted for sort in sorts)
    return Features(
        quantifiers, functions, free_sorts, INT in sorts, REAL in sorts, nonlinear, rounding
    )
