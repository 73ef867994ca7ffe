"""The syntax tree of `.loc`, and how tokens and tables make it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from hpilot.logic.budget import checkpoint
from hpilot.syntax.loc.tables import tables
from hpilot.syntax.source import Fault

END = "$END"
OPENING = {"LPAR": ")", "LSQB": "]", "PATH": "]", "LBRACE": "}"}
CLOSING = ("RPAR", "RSQB", "RBRACE", "RBRACE_OR")
_PUNCTUATION = frozenset(("LPAR", "LSQB", "LBRACE", *CLOSING, "COMMA", "DOT", "IF", "THEN", "ELSE"))


class Node:
    """A rule or token of the grammar. A token's `kind` is its terminal, in capitals. A rule's
    `text` is that of its first token, and its children leave out brackets and commas."""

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


def tokens_of(text: str) -> Iterator[Node]:
    ignored = frozenset(tables().ignored)
    for count, match in enumerate(re.finditer(tables().tokens, text)):
        if not count & 1023:
            checkpoint()
        if (kind := match.lastgroup or "") not in ignored:
            yield Node(kind, match[0], (), *match.span())


class TreeBuilder:
    """Runs the LALR tables. After the token `END`, `tree` is the result."""

    def __init__(self, start: str) -> None:
        self._actions, self._rules = tables().actions, tables().rules
        first, self._last = tables().starts[start]
        self.states = [first]
        self._nodes: list[Node] = []

    @property
    def tree(self) -> Node:
        return self._nodes[-1]

    @property
    def expected(self) -> set[str]:
        return set(self._actions[self.states[-1]])

    def accept(self, token: Node) -> bool:
        states, nodes, actions = self.states, self._nodes, self._actions
        while (action := actions[states[-1]].get(token.kind)) is not None:
            if action >= 0:
                states.append(action)
                nodes.append(token)
                return True
            symbol, length, kind, may_vanish = self._rules[~action]
            if not (may_vanish and length == 1):
                nodes[-length:] = [_node(kind, nodes[-length:])]
            states[-length:] = [actions[states[-length - 1]][symbol]]
            if states[-1] == self._last:
                return True
        return False


def _node(kind: str, parts: list[Node]) -> Node:
    children: list[Node] = []
    for part in parts:
        if part.kind[0] != "_":  # lark's helpers for `*` and `+` are spliced in
            if part.kind not in _PUNCTUATION:
                children.append(part)
        elif not children and isinstance(part.children, list):
            children = part.children  # no copy, so that a long list takes linear time
        else:
            children += part.children
    return Node(kind, parts[0].text, children, parts[0].start, parts[-1].end)
