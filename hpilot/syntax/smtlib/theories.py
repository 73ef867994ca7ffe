"""The functions of the theories Core, Ints, Reals and ArraysEx."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

from hpilot.logic import build
from hpilot.logic.open_operators import OpenOperators
from hpilot.logic.terms import Term, constant
from hpilot.logic.values import BOOL, INT, REAL, Sort
from hpilot.syntax.smtlib.forms import Form, fault, sort_text, wrong_count
from hpilot.syntax.smtlib.signature import CORE, Signature

MAX_DISTINCT = 2000  # `distinct` becomes one disequation for each pair
Z3_NAMES = {"implies": "=>", "iff": "=", "if": "ite"}
# The least and the most arguments.
ARITIES: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(("and", "or"), (0, None)),
    **dict.fromkeys(("+", "-", "*", "xor", "distinct"), (1, None)),
    **dict.fromkeys(("=>", "=", "<=", "<", ">=", ">", "/", "div"), (2, None)),
    **dict.fromkeys(("not", "abs", "to_real", "to_int", "is_int"), (1, 1)),
    **dict.fromkeys(("mod", "rem", "^", "**"), (2, 2)),
    "ite": (3, 3),
    "select": (2, None),
    "store": (3, None),
}


class Theories:
    """Each method is told where its arguments stand, so that a fault can point there."""

    def __init__(self, signature: Signature) -> None:
        self.open = OpenOperators()
        self._signature = signature

    def fit(self, term: Term, sort: Sort, place: Form) -> Term:
        """The term in the given sort. An int is taken for a real, as Z3 takes it."""
        if term.sort == sort:
            return term
        if (term.sort, sort) == (INT, REAL):
            self._signature.standard = False
            return build.as_real(term)
        message = f"expected {sort_text(sort)}, but this is {sort_text(term.sort)}"
        hint = "`to_int` rounds down" if term.sort == REAL else "check the declarations"
        raise fault(place, message, hint)

    def fit_all(self, args: Sequence[Term], sort: Sort, places: Sequence[Form]) -> tuple[Term, ...]:
        for term in args:
            if term.sort != sort:
                return tuple(map(self.fit, args, itertools.repeat(sort), places))
        return tuple(args)

    def alike(self, args: Sequence[Term], places: Sequence[Form]) -> tuple[Term, ...]:
        mixed = args[0].sort == INT and any(term.sort == REAL for term in args)
        return self.fit_all(args, REAL if mixed else args[0].sort, places)

    def apply(self, name: str, args: Sequence[Term], call: Form) -> Term:
        least, most = ARITIES[name]
        if len(args) < least or len(args) > (most or len(args)):
            raise wrong_count(call, name, least, most, len(args))
        if name == "=" and len(args) == 2 and args[0].sort == args[1].sort:
            return build.equal(*args)
        places = call[1:]
        if name in ("=", "distinct"):
            return _equations(name, self.alike(args, places), call)
        if name == "ite":
            return build.ite(self.fit(args[0], BOOL, places[0]), *self.alike(args[1:], places[1:]))
        if name in CORE:
            return _connective(name, self.fit_all(args, BOOL, places))
        if name in ("select", "store"):
            return self.access(name, args, places, call)
        real = name not in ("div", "mod", "rem") and any(term.sort == REAL for term in args)
        if real or name in ("/", "to_real", "to_int", "is_int"):
            return self._arithmetic(name, self.fit_all([*map(build.as_real, args)], REAL, places))
        return self._arithmetic(name, self.fit_all(args, INT, places))

    def access(self, name: str, args: Sequence[Term], places: Sequence[Form], call: Form) -> Term:
        array = args[0]
        if not array.sort.is_array:
            message = f"expected an array, but this is {sort_text(array.sort)}"
            raise fault(places[0], message, "the array comes first")
        sorts = array.sort.arguments[: -1 if name == "select" else None]
        if len(args) != len(sorts) + 1:
            raise wrong_count(call, name, len(sorts) + 1, len(sorts) + 1, len(args))
        return build.build(name, (array, *map(self.fit, args[1:], sorts, places[1:])))

    def _arithmetic(self, name: str, args: tuple[Term, ...]) -> Term:
        first = args[0]
        if name in ("<=", "<", ">=", ">"):
            chain = args if name[0] == "<" else args[::-1]
            op = name.replace(">", "<")
            return build.conjoin(build.build(op, pair) for pair in itertools.pairwise(chain))
        if name in ("/", "div", "mod"):
            return functools.reduce(functools.partial(self.open.divide, name), args)
        if name == "-" and len(args) == 1:
            return _negative(first)
        if name == "-":
            return build.build("-", (first, build.build("+", args[1:])))
        if name == "is_int":
            return build.equal(first, build.as_real(build.build("to_int", (first,))))
        if name in ("rem", "^", "**"):
            self._signature.standard = False
            return self._remainder(*args) if name == "rem" else self.open.power(*args)
        return first if name == "to_real" else build.build(name, args)

    def _remainder(self, dividend: Term, divisor: Term) -> Term:
        """Z3's `rem` has the sign of the divisor."""
        modulus = self.open.divide("mod", dividend, divisor)
        return build.ite(build.at_most(constant(0, INT), divisor), modulus, _negative(modulus))


def _negative(number: Term) -> Term:
    return build.build("*", (constant(-1, number.sort), number))


def _equations(name: str, args: tuple[Term, ...], call: Form) -> Term:
    if name == "=":
        return build.conjoin(itertools.starmap(build.equal, itertools.pairwise(args)))
    if len(args) > MAX_DISTINCT:
        message = f"`distinct` is past the limit of {MAX_DISTINCT:,} arguments"
        raise fault(call, message, "order the terms, or number them by a function")
    pairs = itertools.combinations(args, 2)
    return build.conjoin(build.negate(build.equal(*pair)) for pair in pairs)


def _connective(name: str, args: tuple[Term, ...]) -> Term:
    if name == "xor":
        return functools.reduce(lambda a, b: build.negate(build.equal(a, b)), args)
    if name == "=>":
        return build.implies(args[:-1], args[-1])
    return build.build(name, args)
