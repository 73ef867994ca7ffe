"""The user's own commands, put together again for a prover that gets the problem unreduced."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hpilot.logic import sexpr
from hpilot.logic.problem import Origin
from hpilot.logic.sexpr import Expression, Group
from hpilot.syntax.smtlib.terms import group


def recursive_parts(command: Group) -> list[tuple[Sequence[Expression], Expression]]:
    if command[0] == "define-fun-rec":
        return [(command[1:4], command[4])]
    heads = [group(head, "`(name parameters sort)`", 3) for head in group(command[1], "a list")]
    return list(zip(heads, group(command[2], "a body each", len(heads)), strict=True))


def as_axioms(command: Group) -> str:
    """Z3 trusts that a recursive definition has a solution, and so may say a wrong `sat`."""
    declarations: list[Any] = []
    axioms: list[Any] = []
    for (name, parameters, sort), body in recursive_parts(command):
        pairs = [group(pair, "`(name sort)`", 2) for pair in group(parameters, "a list")]
        declarations.append(["declare-fun", name, [pair[1] for pair in pairs], sort])
        equation = ["=", [name, *(pair[0] for pair in pairs)] if pairs else name, body]
        axioms.append(["assert", ["forall", parameters, equation] if pairs else equation])
    return "".join(map(sexpr.write, declarations + axioms))


def script_text(commands: list[tuple[Origin, int]], assumed: list[Origin]) -> str:
    """The commands at their own lines and columns, so that a prover's errors point right."""
    pieces, line, column = [], 1, 1
    for origin, start in sorted(commands, key=lambda command: (command[0].line, command[1])):
        if origin.line > line:
            pieces.append("\n" * (origin.line - line))
            line, column = origin.line, 1
        pieces.append(" " * (start - column) + origin.text)
        line += origin.text.count("\n")
        last = origin.text.rpartition("\n")[2]
        column = len(last) + (1 if "\n" in origin.text else max(start, column))
    return "".join(pieces) + "".join(f"\n(assert {origin.text})" for origin in assumed)
