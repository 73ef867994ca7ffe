"""The LALR tables that lark makes of grammar.lark.

Importing lark, let alone compiling, takes as long as all the rest of a small run. So the tables
ship with the package, in compiled.py, and a run writes no cache. After a change to the grammar,
`python -m hpilot.syntax.loc.tables` renews that file; until then each run compiles the grammar.
"""

from __future__ import annotations

import functools
import os
import zlib
from typing import NamedTuple

from hpilot.syntax.loc import compiled

_STARTS = ("declarations", "statement", "title", "punctuation")


class Tables(NamedTuple):
    """
    tokens: a regular expression with a named group for each terminal
    actions: for each state and symbol, a state to shift to, or `~n` to reduce by rule n
    rules: the symbol, the length, the kind of node, and whether an only child stands for it
    starts: for each start symbol, the first state and the last
    """

    tokens: str
    ignored: list[str]
    actions: list[dict[str, int]]
    rules: list[tuple[str, int, str, bool]]
    starts: dict[str, tuple[int, int]]


@functools.cache
def tables() -> Tables:
    if _checksum() != compiled.CHECKSUM:
        return compile_grammar()
    actions = [
        {symbol: action for action, symbols in row.items() for symbol in symbols.split()}
        for row in compiled.ACTIONS
    ]
    return Tables(compiled.TOKENS, compiled.IGNORED, actions, compiled.RULES, compiled.STARTS)


def _grammar() -> str:
    with open(os.path.join(os.path.dirname(__file__), "grammar.lark"), encoding="utf-8") as file:
        return file.read()


def _checksum() -> int:
    return zlib.crc32(_grammar().encode())


def compile_grammar() -> Tables:
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark = Lark(
        _grammar(), parser="lalr", lexer="basic", start=list(_STARTS), maybe_placeholders=False
    )
    table = lark.parse_interactive(start=_STARTS[0]).parser_state.parse_conf.parse_table
    terminals = sorted(lark.terminals, key=lambda t: (-t.priority, -t.pattern.max_width))
    rules = {rule: number for number, rule in enumerate(lark.rules)}
    # lark numbers the states anew in each run; here they go by the order in which they are reached.
    states = [table.start_states[start] for start in _STARTS]
    for state in states:
        targets = (to for _, (way, to) in sorted(table.states[state].items()) if way is Shift)
        states += [to for to in targets if to not in states]
    return Tables(
        "|".join(f"(?P<{terminal.name}>{terminal.pattern.to_regexp()})" for terminal in terminals),
        list(map(str, lark.ignore_tokens)),
        [
            {
                str(symbol): states.index(to) if way is Shift else ~rules[to]
                for symbol, (way, to) in sorted(table.states[state].items())
            }
            for state in states
        ],
        [
            (
                str(rule.origin.name),
                len(rule.expansion),
                str(rule.alias or rule.origin.name),
                rule.options.expand1 and not rule.alias,
            )
            for rule in lark.rules
        ],
        {s: (n, states.index(table.end_states[s])) for n, s in enumerate(_STARTS)},
    )


def _module_text(made: Tables) -> str:
    rows = [
        {action: " ".join(s for s in row if row[s] == action) for action in row.values()}
        for row in made.actions
    ]
    lines = [
        '"""Written by `python -m hpilot.syntax.loc.tables` from grammar.lark. Do not edit."""',
        "",
        "# ruff: noqa: E501",
        "# fmt: off",
        f"CHECKSUM = {_checksum()}",
        f"TOKENS = {made.tokens!r}",
        f"IGNORED = {made.ignored!r}",
        f"STARTS = {made.starts!r}",
        *("RULES = [", *(f"    {rule!r}," for rule in made.rules), "]"),
        *("ACTIONS: list[dict[int, str]] = [", *(f"    {row!r}," for row in rows), "]"),
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    text = _module_text(compile_grammar())
    with open(compiled.__file__, "w", encoding="utf-8") as module:
        module.write(text)
