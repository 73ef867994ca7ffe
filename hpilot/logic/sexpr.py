"""S-expressions, as SMT-LIB scripts and the replies of SMT provers are written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from hpilot.logic.budget import checkpoint

# What hides brackets: a comment, a symbol in bars, a string, or a quote that is never closed. Z3
# also has comments between `#|` and `|#`.
_HIDING = r""";[^\n]*|\|[^|]*\||"(?:[^"]+|"")*+"|#(?<![^\s()|"]#)\|(?s:.*?)(?:\|#|\Z)|["|]"""
_QUOTED = re.compile(f"({_HIDING})")
_TOKEN = rf"""[()]|{_HIDING}|[^\s()|";]+"""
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
    for count, match in enumerate(re.compile(_TOKEN).finditer(text, start)):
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


def read_commands(text: str, start: int = 0, max_depth: int | None = None) -> Iterator[Expression]:
    """As `read`, but several times faster: what is inside an expression has no offsets."""
    for command in _well_formed(text, start, max_depth or len(text)):
        yield command
        start = command.end
    yield from read(text, start, max_depth)


def _well_formed(text: str, offset: int, max_depth: int) -> Iterator[Group]:
    """The bracketed expressions, up to anything else. Python's `split` is faster than a regex."""
    outer: list[Any] = []
    current: Any = None
    for position, part in enumerate(_QUOTED.split(text[offset:])):
        if position % 2:
            if _is_unclosed(part) or not (outer or part.startswith(_COMMENTS)):
                return
            if not part.startswith(_COMMENTS):
                current.append(part)
            offset += len(part)
            continue
        for count, piece in enumerate(part.split(")")):
            if count and not outer:
                return
            if count:
                offset += 1
                closed, current = current, outer.pop()
                if not outer:
                    closed.end = offset
                    yield closed
                    checkpoint()
            for token in piece.replace("(", " ( ").split() if piece else ():
                if token != "(" and outer:
                    current.append(token)
                elif token != "(" or len(outer) == max_depth:
                    return
                elif outer:
                    outer.append(current)
                    current.append(current := [])
                else:
                    outer.append(None)
                    current = Group()
                    current.start = offset + piece.index("(")
            offset += len(piece)


def _is_unclosed(token: str) -> bool:
    return token in ('"', "|") or (token[:2] == "#|" and not token[2:].endswith("|#"))


def tokens(text: str) -> list[str]:
    found: list[str] = []
    for position, part in enumerate(_QUOTED.split(text)):
        if position % 2 == 0:
            found += part.replace("(", " ( ").replace(")", " ) ").split()
        elif not part.startswith(_COMMENTS):
            found.append(part)
    return found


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
