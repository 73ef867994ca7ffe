"""S-expressions, as SMT-LIB scripts and the replies of SMT provers are written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from hpilot.logic.budget import checkpoint

# Z3 also has comments between `#|` and `|#`. The last choice is a quote that is never closed.
_TOKEN = re.compile(
    r'[()]|#\|.*?(?:\|#|\Z)|[^\s()|";]+|;[^\n]*|\|[^|]*\||"(?:[^"]+|"")*+"|["|]', re.DOTALL
)
_COMMENTS = (";", "#|")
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
        elif _is_unclosed(token):
            raise Malformed(f"this `{token[:2]}` is never closed", match.start(), unfinished=True)
        elif token.startswith(_COMMENTS):
            continue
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


def read_commands(text: str, start: int = 0, max_depth: int = 2**62) -> Iterator[Expression]:
    """As `read`, but several times faster: what is inside an expression has no offsets."""
    stack: list[list[Any]] = []
    current: Any = None
    for match in _TOKEN.finditer(text, start):
        token = match[0]
        if token == "(" and len(stack) < max_depth:
            stack.append(current)
            if current is None:
                current = command = Group()
                command.start = start = match.start()
                checkpoint()
            else:
                current.append(current := [])
        elif token == ")" and stack:
            if (current := stack.pop()) is None:
                command.end = match.end()
                yield command
        elif token[0] not in '()|";#' and stack:
            current.append(token)
        elif token in ("(", ")") or _is_unclosed(token):
            next(read(text, start if stack else match.start(), max_depth))  # raises
        elif not token.startswith(_COMMENTS):
            if stack:
                current.append(token)
            else:
                yield next(read(text, match.start()))
    if stack:
        raise Malformed("this `(` is never closed", start, unfinished=True)


def _is_unclosed(token: str) -> bool:
    return token in ('"', "|") or (token[:2] == "#|" and not token[2:].endswith("|#"))


def tokens(text: str) -> list[str]:
    return [token for token in _TOKEN.findall(text) if not token.startswith(_COMMENTS)]


def read_plain(text: str) -> list[Any]:
    """The expressions as plain lists and strings, which is faster. Raises ValueError."""
    stack: list[list[Any]] = [[]]
    for token in tokens(text):
        if token == "(":
            stack.append([])
        elif token == ")":
            if len(stack) == 1:
                raise ValueError("unbalanced brackets")
            closed = stack.pop()
            stack[-1].append(closed)
        else:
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
