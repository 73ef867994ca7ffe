"""Cuts a `.loc` file into sections and statements, and parses each with lark."""

from __future__ import annotations

import os
import sys
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import lark
from lark import Lark, Token, UnexpectedToken

from hpilot.logic.budget import checkpoint
from hpilot.syntax.loc.tree import Node, TreeBuilder, leaf
from hpilot.syntax.source import MAX_NESTING, Fault, Source, did_you_mean

DECLARATION_SECTIONS = ("Base_functions", "Extension_functions", "Relations", "Constants")
FORMULA_SECTIONS = ("Base", "Clauses", "Formulas", "Ground_Formulas", "Query")
_SECTIONS = {
    name.lower(): name for name in (*DECLARATION_SECTIONS, "Interval", "Stable", *FORMULA_SECTIONS)
}
# One character for one, so that offsets stay right.
_TYPOGRAPHY = str.maketrans("’′‘´ʼ−–‐‑∗×·⋅", "'''''----****")
_CLOSERS = {"LPAR": ")", "LSQB": "]", "LBRACE": "}"}
_CLOSING = ("RPAR", "RSQB", "RBRACE", "RBRACE_OR")
_EXPECTED = {
    "NAME": "a name",
    "NUMBER": "a number",
    "LPAR": "`(`",
    "LBRACE": "`{`",
    "COMPARE": "a comparison",
    "PLUS": "an operator",
    "ARROW": "`-->`",
    "COMMA": "`,`",
    "DOT": "`.`",
    "RPAR": "`)`",
    "RSQB": "`]`",
    "RBRACE": "`}`",
    "$END": "`;`",
}
_AMBIGUOUS = {
    "=>": "write `>=` for a comparison, or `-->` for an implication",
    "->": "write `-->` for an implication",
    "<->": "write `<-->` for an equivalence",
    "==": "write `=` for an equation, or `<-->` for an equivalence",
}


class Statement(NamedTuple):
    section: str
    tree: Node


def parse_statements(source: Source, log: Callable[[str], None] | None = None) -> list[Statement]:
    """The statements that parse. The faults of the others are reported to the source."""
    statements = []
    for section, tokens in _cut(source):
        try:
            statements.append(Statement(section, _parse(section, tokens, log)))
        except Fault as fault:
            source.report(fault)
    return statements


def _cut(source: Source) -> Iterator[tuple[str, list[Token]]]:
    section: str | None = None
    pending: list[Token] = []
    depth = 0

    def flush() -> Iterator[tuple[str, list[Token]]]:
        nonlocal section
        if pending and section is None:
            hint = "a file is made of sections, such as `Clauses := ...;` and `Query := ...;`"
            source.report(leaf(pending[0]).fault("expected the name of a section and `:=`", hint))
            section = ""
        elif pending and section:
            yield section, pending.copy()
        pending.clear()

    for count, token in enumerate(_lark().lex(source.text.translate(_TYPOGRAPHY))):
        if not count & 1023:
            checkpoint()
        depth += (token.type in _CLOSERS) - (token.type in _CLOSING)
        if depth > MAX_NESTING:
            message = f"nesting is past the limit of {MAX_NESTING:,} levels"
            source.report(leaf(token).fault(message, "name some inner terms by constants"))
            source.stop_on_errors()
        if token.type == "SEMICOLON":
            yield from flush()
        elif token.type == "ASSIGN" and pending and pending[-1].type == "NAME":
            name = pending.pop()
            yield from flush()
            section = _SECTIONS.get(name.lower(), "")
            if not section:
                known = _SECTIONS.values()
                hint = did_you_mean(name, known, f"the sections are {', '.join(known)}")
                source.report(leaf(name).fault(f"there is no section `{name}`", hint))
        else:
            pending.append(token)
    yield from flush()


def _parse(section: str, tokens: list[Token], log: Callable[[str], None] | None) -> Node:
    first = tokens[0]
    if first.value in _SECTIONS.values() and tokens[1:] and tokens[1].value in ("=", ":"):
        raise leaf(tokens[1]).fault(f"expected `:=` after `{first}`", f"write `{first} :=`")
    start = "declarations" if section in DECLARATION_SECTIONS else "statement"
    parser = _lark().parse_interactive(start=start)
    opened: list[Token] = []
    for count, token in enumerate([*tokens, Token.new_borrow_pos("$END", "", tokens[-1])]):
        if not count & 1023:
            checkpoint()
        if log is not None:
            state = parser.parser_state.position
            log(f"{token.line}:{token.column}: state {state}, read {token.type} {token.value!r}")
        try:
            tree: Node = parser.feed_token(token)
        except UnexpectedToken as error:
            raise _explain(token, error.expected, opened) from None
        if token.type in _CLOSERS:
            opened.append(token)
        elif token.type in _CLOSING:
            opened.pop()
    return tree


def _explain(token: Token, expected: set[str], opened: list[Token]) -> Fault:
    place = leaf(token)
    if token.type == "AMBIGUOUS":
        return place.fault(f"`{token}` is ambiguous", _AMBIGUOUS[token.value])
    if token.type == "STRAY":
        hint = "comments start with `%`; the connectives are NOT, AND, OR, `-->` and `<-->`"
        return place.fault(f"unexpected character `{token}` (U+{ord(token):04X})", hint)
    if token.type == "$END" and opened:
        closer = _CLOSERS[opened[-1].type]
        hint = f"expected `{closer}` by line {token.line}; is the statement or the file cut short?"
        return leaf(opened[-1]).fault(f"this `{opened[-1]}` is never closed", hint)
    if token.type in _CLOSING and not opened:
        return place.fault(f"this `{token[0]}` closes nothing", "remove it, or open it earlier")
    # LALR merges states, so it also lists closers that fit no open bracket.
    closer = f"`{_CLOSERS[opened[-1].type] if opened else ';'}`"
    wanted = [text for name, text in _EXPECTED.items() if name in expected]
    wanted = [text for text in wanted if text[1] not in ")]};" or text == closer]
    choices = " or ".join(filter(None, [", ".join(wanted[:-1]), *wanted[-1:]]))
    if token.type == "$END":
        message = f"the statement ends too early: expected {choices}"
        return place.fault(message, "finish it; is the file cut short?")
    hint = "is something missing before this?"
    if opened and "RPAR" in expected:
        hint = (
            f"is a `,` missing, or the {closer} for the `{opened[-1]}` on line {opened[-1].line}?"
        )
    elif "$END" in expected:
        hint = "is a `;`, a `,` or an operator missing before this?"
    return place.fault(f"unexpected `{token}`: expected {choices}", hint)


_loaded: list[Lark] = []
_loading = threading.Lock()


def _lark() -> Lark:
    with _loading:
        if not _loaded:
            _loaded.append(_load())
        return _loaded[0]


def _load() -> Lark:
    """Building the LALR tables takes longer than a whole small run, so they are kept on disk."""
    here = os.path.dirname(__file__)
    with open(os.path.join(here, "grammar.lark"), encoding="utf-8") as file:
        grammar = file.read()
    name = f"grammar.{zlib.crc32(grammar.encode()):x}.{lark.__version__}.{sys.hexversion:x}.tables"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folders = [os.path.join(here, "__pycache__"), os.path.join(user_cache, "hpilot")]
    options: dict[str, Any] = {
        "parser": "lalr",
        "lexer": "basic",
        "start": ["declarations", "statement", "punctuation"],
        "maybe_placeholders": False,
        "transformer": TreeBuilder(),
    }
    for folder in folders:
        with suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            path = os.path.join(folder, name)
            if os.path.exists(path) or os.access(folder, os.W_OK):
                # lark checks the file against the grammar, and rebuilds one that is damaged.
                return Lark(grammar, cache=path, **options)
    return Lark(grammar, **options)
