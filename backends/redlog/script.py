"""Writes formulas as a sentence over the reals, in the language of REDUCE."""

from __future__ import annotations

import textwrap
from collections.abc import Container, Sequence

from hpilot.backends.lowering import Lowering, Unsupported
from hpilot.logic.build import disjoin, equal
from hpilot.logic.linear import is_linear_operation
from hpilot.logic.terms import QUANTIFIERS, Term, constant, make
from hpilot.logic.values import BOOL, REAL, Value, is_rational, show_rational
from hpilot.logic.walk import subterms

PREAMBLE = (
    "off int$ on errcont$ off nat$ off echo$ linelength 100000$\n"
    "load_package redlog$ rlset reals$ algebraic$\n"  # loading may leave it in symbolic mode
)
_LINE_WIDTH = 900  # a terminal silently cuts long lines
_LONGEST_CHAIN = 50  # REDUCE's parser recurses along a chain of `and`


def _without_division(lowering: Lowering, term: Term) -> Term:
    """Redlog refuses a variable divisor, or cancels it unnoticed. The quotient is named instead.
    Its value at zero is free: see NOTE(open operators)."""
    if term.op != "/" or is_linear_operation(term):
        return term
    dividend, divisor = term.args
    is_zero = equal(divisor, constant(0, REAL))
    return lowering.name(
        term, lambda q: disjoin([is_zero, equal(make("*", (q, divisor)), dividend)])
    )


class Sentence:
    """The formulas, with each constant that is not `free` bound by an existential quantifier.
    `constants` maps REDUCE's names to ours.

    Names are v1, v2, ..., since REDUCE folds case and gives some names a meaning. A Boolean is a
    real that is positive. Ground members of an uninterpreted sort are reals too.
    """

    def __init__(self, formulas: Sequence[Term], free: Container[Term] = ()) -> None:
        self.constants: dict[str, Term] = {}
        self._roots: dict[str, str] = {}
        self._count = 0
        texts: dict[Term, str] = {}
        lowered = Lowering(_without_division).lower(formulas)
        for term in subterms(lowered):
            texts[term] = self._node(term, texts)
        parts = [*self._roots.values(), *(texts[formula] for formula in lowered)]
        matrix = _chain("and", parts or ["true"])
        bound = [*self._roots, *(name for name, term in self.constants.items() if term not in free)]
        text = f"ex({{{', '.join(bound)}}}, {matrix})"
        self.text = textwrap.fill(text, _LINE_WIDTH, break_long_words=False, break_on_hyphens=False)

    def _node(self, term: Term, texts: dict[Term, str]) -> str:
        op, parts = term.op, [texts[argument] for argument in term.args]
        if op == "value" and term.sort == BOOL:
            return "true" if term.data else "false"
        if op == "value" and is_rational(term.data):
            return f"({show_rational(term.data)})"
        if op == "value" and term.sort == REAL:
            return self._root(term.data)
        if op in ("var", "app"):
            return self._name(term)
        if op in QUANTIFIERS:
            names = ", ".join(texts[bound] for bound in term.data)
            return f"{'all' if op == 'forall' else 'ex'}({{{names}}}, {parts[0]})"
        if op == "not":
            return f"not({parts[0]})"
        if op == "to_real":
            return parts[0]
        if op in ("div", "mod", "to_int", "value"):
            raise Unsupported("has no `div`, `mod` or rounding")
        return _chain("equiv" if op == "=" and term.args[0].sort == BOOL else op, parts)

    def _root(self, number: Value) -> str:
        """An irrational number is the only root of its polynomial in an interval."""
        self._count += 1
        name, polynomial = f"v{self._count}", "(0)"
        for coefficient in reversed(number.coefficients):
            polynomial = f"(({show_rational(coefficient)}) + ({name} * {polynomial}))"
        low, high = map(show_rational, number.interval())
        self._roots[name] = f"(({polynomial} = 0) and (({low}) < {name}) and ({name} < ({high})))"
        return name

    def _name(self, term: Term) -> str:
        if term.args:
            raise Unsupported("takes no function, `if` or division of a quantified variable")
        if term.op == "var" and term.sort != REAL:
            raise Unsupported("takes quantifiers over the reals only")
        self._count += 1
        name = f"v{self._count}"
        if term.op == "app":
            self.constants[name] = term
        return f"({name} > 0)" if term.sort == BOOL else name


def _chain(operator: str, parts: list[str]) -> str:
    """Everything is bracketed: REDUCE groups some operators in surprising ways."""
    while len(parts) > _LONGEST_CHAIN:
        starts = range(0, len(parts), _LONGEST_CHAIN)
        parts = [_chain(operator, parts[start : start + _LONGEST_CHAIN]) for start in starts]
    return f"({f' {operator} '.join(parts)})"


def framed(number: int, statement: str) -> str:
    """The markers are written in pieces, so that echoed input cannot match them."""
    return f'write "HP-","BEGIN-",{number}$\n{statement};\nwrite "HP-","END-",{number}$\n'
