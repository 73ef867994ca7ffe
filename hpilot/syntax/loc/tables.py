"""lark compiles grammar.lark to LALR tables, which are kept on disk as plain data.

Importing lark, let alone compiling, takes as long as all the rest of a small run.
"""

from __future__ import annotations

import functools
import marshal
import os
import sys
import zlib
from contextlib import suppress
from typing import NamedTuple

_STARTS = ("declarations", "statement", "title", "punctuation")
_FORMAT = 1


class Tables(NamedTuple):
    """
    tokens: a regular expression with a named group for each terminal
    actions: for each state and symbol, a state to shift to, or `~n` to reduce by rule n
    rules: the symbol, the length, the kind of node, and whether an only child stands for it
    starts: for each start symbol, the first state and the last
    """

    tokens: str
    ignored: list[str]
    actions: dict[int, dict[str, int]]
    rules: list[tuple[str, int, str, bool]]
    starts: dict[str, tuple[int, int]]


@functools.cache
def tables() -> Tables:
    here = os.path.dirname(__file__)
    with open(os.path.join(here, "grammar.lark"), "rb") as file:
        grammar = file.read()
    name = f"grammar.{_FORMAT}.{zlib.crc32(grammar):x}.{sys.implementation.cache_tag}.tables"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    paths = [os.path.join(here, "__pycache__", name), os.path.join(user_cache, "hpilot", name)]
    for path in paths:
        with suppress(OSError), open(path, "rb") as file:
            checksum, data = file.read(4), file.read()
            if checksum == _checksum(data):  # else it is damaged, or still being written
                return Tables(*marshal.loads(data))
    compiled = _compile(grammar.decode())
    data = marshal.dumps(tuple(compiled))
    for path in paths:
        with suppress(OSError):
            os.makedirs(os.path.dirname(path), exist_ok=True)
            with open(path, "wb") as file:
                file.write(_checksum(data) + data)
            break
    return compiled


def _checksum(data: bytes) -> bytes:
    return (zlib.crc32(data) ^ 1).to_bytes(4)


def _compile(grammar: str) -> Tables:
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark = Lark(
        grammar, parser="lalr", lexer="basic", start=list(_STARTS), maybe_placeholders=False
    )
    table = lark.parse_interactive(start=_STARTS[0]).parser_state.parse_conf.parse_table
    terminals = sorted(lark.terminals, key=lambda t: (-t.priority, -t.pattern.max_width))
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    return Tables(
        "|".join(f"(?P<{terminal.name}>{terminal.pattern.to_regexp()})" for terminal in terminals),
        list(map(str, lark.ignore_tokens)),
        {
            state: {str(s): to if way is Shift else ~numbers[to] for s, (way, to) in row.items()}
            for state, row in table.states.items()
        },
        [
            (
                str(rule.origin.name),
                len(rule.expansion),
                str(rule.alias or rule.origin.name),
                rule.options.expand1 and not rule.alias,
            )
            for rule in lark.rules
        ],
        {start: (table.start_states[start], table.end_states[start]) for start in _STARTS},
    )
