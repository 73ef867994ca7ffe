"""Finds the words that are keywords only by their place, such as `mod` and `if`.

Each is an ordinary name too. It is a keyword where no name could stand, which is right after an
operand, and an `if` is one where such a `then` belongs to it.
"""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.syntax.loc.tree import CLOSING, OPENING, Node

INFIX_WORDS = frozenset(("div", "mod", "then", "else", "including"))
_ENDS_AN_OPERAND = ("NAME", "NUMBER", "SORT", "RPAR", "RSQB", "RBRACE")


def mark_keywords(tokens: Sequence[Node]) -> None:
    """Give each keyword among a statement's tokens its own kind."""
    if INFIX_WORDS.isdisjoint([token.text.lower() for token in tokens]):
        return
    open_ifs: list[list[Node]] = [[]]  # for each open bracket
    after_operand = in_binder = False
    for previous, token in zip([None, *tokens], tokens, strict=False):
        word = token.text.lower() if token.kind == "NAME" else ""
        if word in INFIX_WORDS and after_operand:
            token.kind = word.upper()
            if word == "then" and open_ifs[-1]:
                open_ifs[-1].pop().kind = "IF"
        elif word == "if":
            open_ifs[-1].append(token)
        elif token.kind in OPENING:
            open_ifs.append([])
        elif token.kind in CLOSING and open_ifs[1:]:
            open_ifs.pop()
        after_operand = token.kind in _ENDS_AN_OPERAND and word != "if"
        if token.kind == "QUANTIFIER":
            in_binder = previous is not None and previous.kind == "LPAR"
        elif in_binder and token.kind in ("RPAR", "DOT"):  # a formula follows, not an operator
            after_operand = in_binder = False
