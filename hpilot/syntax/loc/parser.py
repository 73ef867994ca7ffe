"""Cuts a `.loc` file into sections and statements, and parses each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from hpilot.logic.budget import checkpoint
from hpilot.syntax.loc.tree import END, Node, TreeBuilder, tokens_of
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
    END: "`;`",
}
_CONNECTIVES = "the connectives are NOT(a), AND(a, b), OR(a, b), `-->` and `<-->`"
_STRAYS = {
    "^": "write a power as a product: `a * a`",
    ":": "a variable takes its sort from the functions that it is given to",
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
            statements.append(Statement(section, _parse(section, tokens, source, log)))
        except Fault as fault:
            source.report(fault)
    return statements


def _cut(source: Source) -> Iterator[tuple[str, list[Node]]]:
    section: str | None = None
    pending: list[Node] = []
    depth = 0

    def flush() -> Iterator[tuple[str, list[Node]]]:
        nonlocal section
        if pending and section is None:
            hint = "a file is made of sections, such as `Clauses := ...;` and `Query := ...;`"
            source.report(pending[0].fault("expected the name of a section and `:=`", hint))
            section = ""
        elif pending and section:
            yield section, pending.copy()
        pending.clear()

    for token in tokens_of(source.text.translate(_TYPOGRAPHY)):
        depth += (token.kind in _CLOSERS) - (token.kind in _CLOSING)
        if depth > MAX_NESTING:
            message = f"nesting is past the limit of {MAX_NESTING:,} levels"
            source.report(token.fault(message, "name some inner terms by constants"))
            source.stop_on_errors()
        if token.kind == "SEMICOLON":
            yield from flush()
        elif token.kind == "ASSIGN" and pending and pending[-1].kind == "NAME":
            name = pending.pop()
            yield from flush()
            section = _SECTIONS.get(name.text.lower(), "")
            if not section:
                known = _SECTIONS.values()
                hint = did_you_mean(name.text, known, f"the sections are {', '.join(known)}")
                source.report(name.fault(f"there is no section `{name.text}`", hint))
        else:
            pending.append(token)
    yield from flush()


def _parse(
    section: str, tokens: list[Node], source: Source, log: Callable[[str], None] | None
) -> Node:
    first = tokens[0]
    if first.text in _SECTIONS.values() and tokens[1:] and tokens[1].text in ("=", ":"):
        raise tokens[1].fault(f"expected `:=` after `{first.text}`", f"write `{first.text} :=`")
    builder = TreeBuilder("declarations" if section in DECLARATION_SECTIONS else "statement")
    opened: list[Node] = []
    for count, token in enumerate([*tokens, Node(END, "", (), tokens[-1].start, tokens[-1].end)]):
        if not count & 1023:
            checkpoint()
        if log is not None:
            line, state = source.line_of(token.start), builder.states[-1]
            log(f"line {line}: state {state}, read {token.kind} {token.text!r}")
        if not builder.accept(token):
            raise _explain(token, tokens[max(0, count - 1)], builder.expected, opened, source)
        if token.kind in _CLOSERS:
            opened.append(token)
        elif token.kind in _CLOSING:
            opened.pop()
    return builder.tree


def _explain(
    token: Node, previous: Node, expected: set[str], opened: list[Node], source: Source
) -> Fault:
    if token.kind == "AMBIGUOUS":
        return token.fault(f"`{token.text}` is ambiguous", _AMBIGUOUS[token.text])
    if token.kind == "STRAY":
        hint = _STRAYS.get(token.text, f"comments start with `%`; {_CONNECTIVES}")
        return token.fault(f"unexpected character `{token.text}` (U+{ord(token.text):04X})", hint)
    if token.kind == END and opened:
        closer = _CLOSERS[opened[-1].kind]
        hint = f"expected `{closer}` by line {source.line_of(token.start)}; is the file cut short?"
        return opened[-1].fault(f"this `{opened[-1].text}` is never closed", hint)
    if token.kind in _CLOSING and not opened:
        return token.fault(
            f"this `{token.text[0]}` closes nothing", "remove it, or open it earlier"
        )
    # LALR merges states, so it also lists closers that fit no open bracket.
    closer = f"`{_CLOSERS[opened[-1].kind] if opened else ';'}`"
    wanted = [text for name, text in _EXPECTED.items() if name in expected]
    wanted = [text for text in wanted if text[1] not in ")]};" or text == closer]
    choices = " or ".join(filter(None, [", ".join(wanted[:-1]), *wanted[-1:]]))
    if token.kind == END:
        message = f"the statement ends too early: expected {choices}"
        return token.fault(message, "finish it; is the file cut short?")
    hint = "is something missing before this?"
    if {token.text.upper(), previous.text.upper()} & {"AND", "OR", "NOT"}:
        hint = _CONNECTIVES
    elif opened and "RPAR" in expected:
        line = source.line_of(opened[-1].start)
        hint = f"is a `,` missing, or the {closer} for the `{opened[-1].text}` on line {line}?"
    elif END in expected:
        hint = "is a `;`, a `,` or an operator missing before this?"
    return token.fault(f"unexpected `{token.text}`: expected {choices}", hint)
