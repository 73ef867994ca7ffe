"""What each built-in operator computes on values."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

from hpilot.logic.values import Value, exact, ratio

DIVISIONS = ("/", "div", "mod")


def _remainder(dividend: int, divisor: int) -> int:
    return dividend % abs(divisor) if divisor else 0


# A zero divisor never counts: see NOTE(open operators).
OPERATORS: dict[str, Callable[..., Value]] = {
    "not": operator.not_,
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "ite": lambda condition, then, otherwise: then if condition else otherwise,
    "guarded": lambda defined, value, otherwise: value if defined else otherwise,
    "=": operator.eq,
    "<=": operator.le,
    "<": operator.lt,
    "+": lambda *values: sum(values),
    "-": operator.sub,
    "*": lambda *values: exact(math.prod(values)),
    "/": lambda a, b: ratio(a, b) if b != 0 else 0,
    "div": lambda a, b: (a - _remainder(a, b)) // b if b else 0,
    "mod": _remainder,
    "abs": abs,
    "to_real": lambda value: value,
    "to_int": math.floor,
}
