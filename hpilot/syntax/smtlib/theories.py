"""The functions of the theories Core, Ints, Reals and ArraysEx."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

from hpilot.logic import build
from hpilot.logic.sexpr import Expression, Group
from hpilot.logic.terms import Term, constant
from hpilot.logic.values import BOOL, INT, REAL
from hpilot.syntax.smtlib.sorts import AnySort, AnyTerm, Array, Arrays, body_of, fault, sort_text
from hpilot.syntax.source import counted

MAX_DISTINCT = 2000  # `distinct` becomes one disequation for each pair
CORE = ("not", "and", "or", "xor", "=>", "=", "distinct", "ite", "true", "false")
Z3_NAMES = {"implies": "=>", "iff": "=", "if": "ite"}
# The least and the most arguments.
ARITIES: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(("and", "or"), (0, None)),
    **dict.fromkeys(("+", "-", "*", "distinct"), (1, None)),
    **dict.fromkeys(("xor", "=>", "=", "<=", "<", ">=", ">", "/", "div"), (2, None)),
    **dict.fromkeys(("not", "abs", "to_real", "to_int", "is_int"), (1, 1)),
    **dict.fromkeys(("mod", "select"), (2, 2)),
    **dict.fromkeys(("ite", "store"), (3, 3)),
}


class Theories:
    def __init__(self) -> None:
        self.arrays = Arrays()
        self._quotients = build.Quotients()

    def fit(self, term: AnyTerm, sort: AnySort, place: Expression) -> AnyTerm:
        if sort == REAL and isinstance(term, Term):
            term = build.as_real(term)
        if term.sort != sort:
            message = f"expected {sort_text(sort)}, but this is {sort_text(term.sort)}"
            hint = "`to_int` rounds down" if term.sort == REAL else "check the declarations"
            raise fault(place, message, hint)
        return term

    def apply(self, name: str, args: Sequence[AnyTerm], call: Group) -> AnyTerm:
        least, most = ARITIES[name]
        if len(args) < least or len(args) > (most or len(args)):
            amount = f"{'' if most else 'at least '}{counted(least, 'argument')}"
            message = f"`{name}` takes {amount}, but is given {len(args)}"
            raise fault(call, message, "check the brackets")
        places = call[1:]
        if name in ("select", "store"):
            return self._array_access(args, places)
        if name == "ite":
            (condition,) = self._all(args[:1], BOOL, places)
            then, otherwise = self._alike(args[1:], places[1:])
            chosen = build.ite(condition, body_of(then), body_of(otherwise))
            return self.arrays.with_body(then.sort, chosen)
        if name in ("=", "distinct"):
            return self._equations(name, self._alike(args, places), call)
        if name in CORE:
            return _connective(name, self._all(args, BOOL, places))
        real = name not in ("div", "mod") and any(term.sort == REAL for term in args)
        sort = REAL if real or name in ("/", "to_real", "to_int", "is_int") else INT
        return self._arithmetic(name, self._all(args, sort, places))

    def divisible(self, term: Term, divisor: int) -> Term:
        remainder = self._quotients.divide("mod", term, constant(divisor, INT))
        return build.equal(remainder, constant(0, INT))

    def _all(self, args: Sequence[AnyTerm], sort: AnySort, at: Sequence[Expression]) -> list[Term]:
        return [body_of(self.fit(term, sort, place)) for term, place in zip(args, at, strict=False)]

    def _alike(self, args: Sequence[AnyTerm], places: Sequence[Expression]) -> list[AnyTerm]:
        mixed = args[0].sort == INT and any(term.sort == REAL for term in args)
        sort = REAL if mixed else args[0].sort
        return [self.fit(term, sort, place) for term, place in zip(args, places, strict=True)]

    def _equations(self, name: str, args: list[AnyTerm], call: Group) -> Term:
        if name == "=":
            return build.conjoin(itertools.starmap(self.arrays.equal, itertools.pairwise(args)))
        if len(args) > MAX_DISTINCT:
            message = f"`distinct` is past the limit of {MAX_DISTINCT:,} arguments"
            raise fault(call, message, "order the terms, or number them by a function")
        pairs = itertools.combinations(args, 2)
        return build.conjoin(build.negate(self.arrays.equal(*pair)) for pair in pairs)

    def _array_access(self, args: Sequence[AnyTerm], places: Sequence[Expression]) -> AnyTerm:
        array = args[0]
        if not isinstance(array, Array):
            message = f"expected an array, but this is {sort_text(array.sort)}"
            raise fault(places[0], message, "the array comes first")
        index = body_of(self.fit(args[1], array.sort.indices[0], places[1]))
        if len(args) == 2:
            return self.arrays.select(array, index)
        return self.arrays.store(array, index, self.fit(args[2], array.sort.entry, places[2]))

    def _arithmetic(self, name: str, args: list[Term]) -> Term:
        first = args[0]
        if name in ("<=", "<", ">=", ">"):
            chain = args if name[0] == "<" else args[::-1]
            op = name.replace(">", "<")
            return build.conjoin(build.build(op, pair) for pair in itertools.pairwise(chain))
        if name in ("/", "div", "mod"):
            return functools.reduce(functools.partial(self._quotients.divide, name), args)
        if name == "-" and len(args) == 1:
            return build.build("*", (constant(-1, first.sort), first))
        if name == "-":
            return build.build("-", (first, build.build("+", tuple(args[1:]))))
        if name == "is_int":
            return build.equal(first, build.as_real(build.build("to_int", (first,))))
        return first if name == "to_real" else build.build(name, tuple(args))


def _connective(name: str, args: list[Term]) -> Term:
    if name == "xor":
        return functools.reduce(lambda a, b: build.negate(build.equal(a, b)), args)
    if name == "=>":
        return build.implies(args[:-1], args[-1])
    return build.build(name, tuple(args))
