"""S-expressions, as SMT-LIB scripts and the replies of SMT provers are written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from hpilot.logic.budget import checkpoint

_TOKEN = re.compile(r'[()]|[^\s()|";]+|;[^\n]*|\|[^|]*\||"(?:[^"]|"")*"(?!")|["|]')
_SIMPLE_SYMBOL = re.compile(r"[A-Za-z~!@$%^&*_+=<>.?/-][0-9A-Za-z~!@$%^&*_+=<>.?/-]*")


class Atom(str):
    """A token with its offsets in the text."""

    __slots__ = ("end", "start")
    start: int
    end: int


class Group(list["Atom | Group"]):
    """A bracketed list with its offsets in the text."""

    __slots__ = ("end", "start")
    start: int
    end: int


Expression = Atom | Group


class Malformed(Exception):
    """`unfinished` tells that more text could mend the fault."""

    def __init__(self, message: str, offset: int, unfinished: bool = False) -> None:
        super().__init__(message)
        self.offset = offset
        self.unfinished = unfinished


def read(text: str, start: int = 0, max_depth: int | None = None) -> Iterator[Expression]:
    """Each expression of the text, as soon as it is complete."""
    stack: list[Group] = []
    for count, match in enumerate(_TOKEN.finditer(text, start)):
        token = match[0]
        if not count & 1023:
            checkpoint()
        item: Expression
        if token == "(":
            stack.append(Group())
            stack[-1].start = match.start()
            if max_depth is not None and len(stack) > max_depth:
                raise Malformed(f"nesting is past the limit of {max_depth:,} levels", match.start())
            continue
        if token == ")":
            if not stack:
                raise Malformed("this `)` closes nothing", match.start())
            item = stack.pop()
        elif token[0] == ";":
            continue
        elif token in ('"', "|"):
            raise Malformed(f"this `{token}` is never closed", match.start(), unfinished=True)
        else:
            item = Atom(token)
            item.start = match.start()
        item.end = match.end()
        if stack:
            stack[-1].append(item)
        else:
            yield item
    if stack:
        raise Malformed("this `(` is never closed", stack[0].start, unfinished=True)


def read_plain(text: str) -> list[Any]:
    """The expressions as plain lists and strings, which is faster. Raises ValueError."""
    stack: list[list[Any]] = [[]]
    for token in _TOKEN.findall(text):
        if token == "(":
            stack.append([])
        elif token == ")":
            if len(stack) == 1:
                raise ValueError("unbalanced brackets")
            closed = stack.pop()
            stack[-1].append(closed)
        elif token[0] != ";":
            stack[-1].append(token)
    if len(stack) > 1:
        raise ValueError("unbalanced brackets")
    return stack[0]


def write(expression: Any) -> str:
    """The text of an expression, on one line."""
    pieces: list[str] = []
    stack = [expression]
    while stack:
        item = stack.pop()
        if isinstance(item, list):
            stack += [")", *reversed(item), "("]
        else:
            pieces.append(
                item if not pieces or item == ")" or pieces[-1][-1] == "(" else f" {item}"
            )
    return "".join(pieces)


def unquoted(symbol: str) -> str:
    return symbol[1:-1] if symbol.startswith("|") else str(symbol)


def quoted(name: str) -> str:
    return name if _SIMPLE_SYMBOL.fullmatch(name) else f"|{name}|"


def string_literal(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
