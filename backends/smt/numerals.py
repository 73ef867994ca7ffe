"""Reads the numbers that SMT provers print. Whatever is not understood raises ValueError."""

from __future__ import annotations

import re
from typing import Any

from hpilot.logic import sexpr
from hpilot.logic.values import Value, ratio, read_number

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_CVC5_ROOT = re.compile(r"\(_ real_algebraic_number <(.*), ?\((.*), ?(.*)\) ?>\)")
_CVC5_MONOMIAL = re.compile(r"\(?(-?[0-9]+)?\*?(x)?(?:\^([0-9]{1,3}))?\)?")
_DEEPEST = 6


def read_real(expression: Any, exact_decimals: bool = True, depth: int = 0) -> Value:
    if isinstance(expression, str):
        if not _NUMBER.fullmatch(expression) or ("." in expression and not exact_decimals):
            raise ValueError(f"not an exact number: {expression[:40]}")
        return read_number(expression)
    head, *parts = expression or [None]
    if head in ("-", "/") and depth < _DEEPEST:
        numbers = [read_real(part, exact_decimals, depth + 1) for part in parts]
        if head == "-" and len(numbers) == 1:
            return -numbers[0]
        if head == "/" and len(numbers) == 2 and numbers[1] != 0:
            return ratio(*numbers)
    if head in ("root-obj", "_"):
        return _read_root(sexpr.write(expression))
    raise ValueError("not a number")


def _read_root(text: str) -> Value:
    from hpilot.logic import algebraic

    if re.fullmatch(r"\(root-obj [-+*^x0-9() ]+\)", text):
        return algebraic.from_root_object(text)
    match = _CVC5_ROOT.fullmatch(text)
    if match is None:
        raise ValueError("not a number")
    by_power = {}
    for monomial in match[1].replace(" ", "").split("+"):
        parts = _CVC5_MONOMIAL.fullmatch(monomial)
        if parts is None:
            raise ValueError("not a polynomial")
        by_power[int(parts[3] or 1) if parts[2] else 0] = int(parts[1] or 1)
    low, high = (read_real(["/", *f"{end}/1".strip().split("/")[:2]]) for end in match.groups()[1:])
    roots = algebraic.real_roots([by_power.get(n, 0) for n in range(max(by_power) + 1)])
    (root,) = (root for root in roots if low <= root <= high)
    return root
