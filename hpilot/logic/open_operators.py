"""Operators whose value SMT-LIB leaves open at some arguments, such as a division by zero.

NOTE(open operators): there, the value is some function of the arguments. A hidden symbol names
that function, so that models give it values and the reduction treats it as any other. The term
`guarded(defined, operator, hidden symbol)` chooses between the two, as `ite` does. Unlike an `ite`
it is never taken apart, so no prover and no evaluator ever gets to pick the open value itself.
"""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.logic.build import at_most, build, conjoin, disjoin, equal, less, negate
from hpilot.logic.datatypes import Field
from hpilot.logic.linear import is_numeral
from hpilot.logic.terms import TRUE, Operator, Symbol, Term, constant
from hpilot.logic.values import BOOL, INT, REAL, Sort

_BY_ZERO = {"/": "quotient_by_zero", "div": "div_by_zero", "mod": "mod_by_zero"}
_LARGEST_PRODUCT = 64


class OpenOperators:
    """Readers build these operators here, and nowhere else. One serves one problem."""

    def __init__(self) -> None:
        self._symbols: dict[object, Symbol] = {}

    def divide(self, op: str, dividend: Term, divisor: Term) -> Term:
        quotient = build(op, (dividend, divisor))
        otherwise = self._open_value(
            op, _BY_ZERO[op], f"the value of `{op}` by 0", [dividend], quotient.sort
        )
        return _guarded(_is_not_zero(divisor), quotient, otherwise)

    def field(self, field: Field, record: Term) -> Term:
        fits, value = build("is", (record,), field.constructor), build("field", (record,), field)
        if fits is TRUE:
            return value
        case = f"the `{field.name}` of what is no `{field.constructor.name}`"
        otherwise = self._open_value(field, f"other_{field.name}", case, [record], field.sort)
        return _guarded(fits, value, otherwise)

    def power(self, base: Term, exponent: Term) -> Term:
        """Z3's `^`, on two terms of one sort, which Z3 defines everywhere: 0 to the power of 0 is
        1. A small power is written as a product."""
        if is_numeral(exponent) and exponent.data in range(_LARGEST_PRODUCT + 1):
            return build("*", (base,) * exponent.data) if exponent.data else constant(1, base.sort)
        return _theory("^", base.sort, base, exponent)

    def theory(self, operator: Operator, args: Sequence[Term]) -> Term:
        """Any operator of another theory. Most are defined everywhere."""
        value, defined = build("theory", tuple(args), operator), domain_of(operator, args)
        if defined is TRUE:
            return value
        name, case = f"other_{operator.name}", f"`{operator.name}` outside its domain"
        if operator.name in ("fp.min", "fp.max"):  # all that is open is which of the two it is
            case = f"whether `{operator.name}` of +0 and -0 is its first argument"
            takes_first = self._open_value(operator, name, case, args, BOOL)
            return _guarded(defined, value, build("ite", (takes_first, *args)))
        return _guarded(defined, value, self._open_value(operator, name, case, args, value.sort))

    def _open_value(
        self, operator: object, name: str, case: str, args: Sequence[Term], sort: Sort
    ) -> Term:
        domain = tuple(argument.sort for argument in args)
        if (operator, domain) not in self._symbols:
            meaning = f"SMT-LIB leaves open {case}. In this model:"
            self._symbols[operator, domain] = Symbol(name, domain, sort, 0, True, meaning)
        return self._symbols[operator, domain](*args)


def _guarded(defined: Term, value: Term, otherwise: Term) -> Term:
    return build("guarded", (defined, value, otherwise))


def _theory(name: str, sort: Sort, *args: Term) -> Term:
    return build("theory", args, Operator(name, sort))


def _is_not_zero(number: Term) -> Term:
    return negate(equal(number, constant(0, number.sort)))


def domain_of(operator: Operator, args: Sequence[Term]) -> Term:
    """Where the standard fixes the operator's value."""
    name = operator.name
    if name == "seq.nth":
        length = _theory("seq.len" if args[0].sort.arguments else "str.len", INT, args[0])
        return conjoin([at_most(constant(0, INT), args[1]), less(args[1], length)])
    if name in ("fp.min", "fp.max"):  # of +0 and -0, either may be the lesser
        return disjoin([equal(*args), *(negate(_theory("fp.isZero", BOOL, a)) for a in args)])
    if name == "fp.to_real":
        return _is_finite(args[0])
    if name in ("fp.to_ubv", "fp.to_sbv"):
        whole = _theory("fp.to_real", REAL, _theory("fp.roundToIntegral", args[1].sort, *args))
        count = 2 ** operator.sort.arguments[0]
        least = 0 if name == "fp.to_ubv" else -count // 2
        low, high = constant(least, REAL), constant(least + count, REAL)
        return conjoin([_is_finite(args[1]), at_most(low, whole), less(whole, high)])
    return TRUE


def _is_finite(number: Term) -> Term:
    return conjoin(negate(_theory(test, BOOL, number)) for test in ("fp.isNaN", "fp.isInfinite"))
