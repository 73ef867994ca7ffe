"""Reads what REDUCE prints between two markers."""

from __future__ import annotations

import re

from hpilot.logic.values import Value, exact, is_rational, ratio, read_number

_TOKEN = re.compile(r"[0-9]+|[a-z]+[0-9]*|\*\*|\S")
_DEEPEST = 40
# No deadline can interrupt arithmetic on roots, so their degrees are kept small.
_LARGEST_POWER = 16
_LARGEST_ROOT = 6


class ReduceError(Exception):
    """REDUCE reported an error, or a warning, which also means that it misread the script."""


def result_of(output: str) -> str:
    """The result alone, without prompts, line ends and the closing `$`."""
    if complaint := re.search(r"(\*\*\* |\+\+\+|Declare .* operator|Cont\?)[^\r\n]*", output):
        raise ReduceError(re.sub(r"[0-9]+: $", "", complaint[0]).strip("* "))
    text = re.sub(r"(?m)^([0-9]+: )+", "", output.replace("\r", ""))
    return text.replace("\\\n", "").replace("\n", "").strip().removesuffix("$")


def read_witness(result: str) -> dict[str, Value]:
    """The values in a result of `rlqea`. Raises ValueError unless each is a real number.

    A name with no value is read as 0. That may be wrong, as may the rest: check before use.
    """
    match = re.search(r"\{true,\{([^{}]*)\}\}", result.replace(" ", ""))
    if match is None:
        raise ValueError("no unconditional witness")
    equations = dict(part.split("=") for part in match[1].split(",") if part)
    reader = _Expressions(equations)
    return {name: reader.value_of(name, 0) for name in equations}


class _Expressions:
    def __init__(self, equations: dict[str, str]) -> None:
        self._equations = equations
        self._known: dict[str, Value] = {}

    def value_of(self, name: str, depth: int) -> Value:
        if name in ("pinf", "minf") or name.startswith(("epsilon", "infinity")):
            raise ValueError(f"`{name}` is not a real number")
        if name not in self._known:
            tokens = ["$", *reversed(_TOKEN.findall(self._equations.get(name, "0")))]
            self._known[name] = self._sum(tokens, depth + 1)
            if tokens != ["$"]:
                raise ValueError("unexpected text after a value")
        return self._known[name]

    def _sum(self, tokens: list[str], depth: int) -> Value:
        if depth > _DEEPEST:
            raise ValueError("the values are nested too deeply, or circular")
        total = 0 if tokens[-1] == "-" else self._product(tokens, depth)
        while tokens[-1] in ("+", "-"):
            sign = 1 if tokens.pop() == "+" else -1
            total = exact(total + sign * self._product(tokens, depth))
        return total

    def _product(self, tokens: list[str], depth: int) -> Value:
        value = self._power(tokens, depth)
        while tokens[-1] in ("*", "/"):
            operator, factor = tokens.pop(), self._power(tokens, depth)
            if operator == "/" and factor == 0:
                raise ValueError("a division by zero")
            value = exact(value * factor) if operator == "*" else ratio(value, factor)
        return value

    def _power(self, tokens: list[str], depth: int) -> Value:
        value = self._primary(tokens, depth)
        if tokens[-1] == "**":
            tokens.pop()
            return _raised(value, self._primary(tokens, depth))
        return value

    def _primary(self, tokens: list[str], depth: int) -> Value:
        token = tokens.pop() if len(tokens) > 1 else ""
        if token == "sqrt":
            return _raised(self._sum_in_brackets(tokens, depth), ratio(1, 2))
        if token == "(":
            tokens.append(token)
            return self._sum_in_brackets(tokens, depth)
        if not (token.isascii() and token.isalnum()):
            raise ValueError("expected a number")
        return read_number(token) if token.isdigit() else self.value_of(token, depth)

    def _sum_in_brackets(self, tokens: list[str], depth: int) -> Value:
        if tokens.pop() != "(":
            raise ValueError("expected a bracket")
        value = self._sum(tokens, depth + 1)
        if tokens.pop() != ")":
            raise ValueError("expected a bracket")
        return value


def _raised(base: Value, exponent: Value) -> Value:
    from hpilot.logic.algebraic import power

    small = (
        is_rational(exponent)
        and abs(exponent.numerator) <= _LARGEST_POWER
        and exponent.denominator <= _LARGEST_ROOT
    )
    if not small or (base == 0 and exponent <= 0):
        raise ValueError("cannot work out this power")
    return power(base, exponent)
