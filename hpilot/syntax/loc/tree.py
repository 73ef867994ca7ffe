"""The syntax tree of `.loc`, and the callbacks by which lark builds it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from lark import Token

from hpilot.syntax.source import Fault


class Node:
    """A rule or token of the grammar. A token's `kind` is its terminal, in capitals."""

    __slots__ = ("children", "end", "kind", "start", "text")

    def __init__(
        self, kind: str, text: str, children: Sequence[Node], start: int, end: int
    ) -> None:
        self.kind = kind
        self.text = text
        self.children = children
        self.start = start
        self.end = end

    def fault(self, message: str, hint: str = "") -> Fault:
        return Fault(message, self.start, self.end, hint)


_BRACKETS_AND_COMMAS = frozenset(
    ("LPAR", "RPAR", "LSQB", "RSQB", "LBRACE", "RBRACE", "RBRACE_OR", "COMMA", "DOT")
)


def leaf(token: Token) -> Node:
    return Node(token.type, token.value, (), token.start_pos or 0, token.end_pos or 0)


class TreeBuilder:
    """Makes a `Node` of each rule, without its punctuation."""

    def __getattr__(self, rule: str) -> Callable[[list[Any]], Node]:
        if rule.startswith("_") or rule.isupper():
            raise AttributeError(rule)

        def build(parts: list[Any]) -> Node:
            nodes = [leaf(part) if isinstance(part, Token) else part for part in parts]
            children = [node for node in nodes if node.kind not in _BRACKETS_AND_COMMAS]
            return Node(str(rule), nodes[0].text, children, nodes[0].start, nodes[-1].end)

        return build
