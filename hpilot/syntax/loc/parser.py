"""Cuts a `.loc` file into sections and statements, and parses each."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from hpilot.logic.budget import checkpoint
from hpilot.syntax.loc.keywords import mark_keywords
from hpilot.syntax.loc.tree import CLOSING, END, OPENING, Node, TreeBuilder, tokens_of
from hpilot.syntax.source import MAX_NESTING, Fault, Source, did_you_mean

DECLARATION_SECTIONS = ("Base_functions", "Extension_functions", "Relations", "Constants")
FORMULA_SECTIONS = ("Base", "Clauses", "Formulas", "Ground_Formulas", "Query")
SYSTEM_SECTIONS = ("Initial", "Step", "Invariant")
_PLAIN_SECTIONS = (*DECLARATION_SECTIONS, "Interval", "Stable", *FORMULA_SECTIONS)
_SECTIONS = {name.lower(): name for name in (*_PLAIN_SECTIONS, *SYSTEM_SECTIONS)}
# One character for one, so that offsets stay right.
_TYPOGRAPHY = str.maketrans("’′‘´ʼ−–‐‑∗×·⋅", "'''''----****")
_WIDEST_GAP = 3  # a comment that is set further off is meant as one
_REMAINDER = r"""(?xm)[ \t]{0,2} % [ \t]* (?:
        (?: \w+'* (?:\([^()\n]*\))? | \([^()\n]*\) )  # the divisor,
        [ \t]* (?: [;)] | (?: [-+*/,=<>!≤≥≠] .* (?: ; | \d[ \t]*$ ) ) )  # and more of the statement
        | (?: \d+ | \w ) [ \t]* $
    )"""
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
    "THEN": "`then`",
    "ELSE": "`else`",
    "RPAR": "`)`",
    "RSQB": "`]`",
    "RBRACE": "`}`",
    END: "`;`",
}
_CONNECTIVES = "the connectives are NOT(a), AND(a, b), OR(a, b), `-->` and `<-->`"
_CONDITIONAL = "write `if c then a else b`"
_ASSIGNMENT = "`:=` starts a section; a step says `x' = x + 1` or `a'(i) = 0`"
_STRAYS = {
    "^": "write a power as a product: `a * a`",
    "'": "a prime belongs right after a name, as in `a'(i)`",
    "?": _CONDITIONAL,
}
_AMBIGUOUS = {
    "=>": "write `>=` for a comparison, or `-->` for an implication",
    "->": "write `-->` for an implication",
    "<->": "write `<-->` for an equivalence",
    "==": "write `=` for an equation, or `<-->` for an equivalence",
}


class Statement(NamedTuple):
    """A section of a system has a `title`, which is also the tree of its first statement."""

    section: str
    tree: Node
    title: Node | None = None


def parse_statements(source: Source, log: Callable[[str], None] | None = None) -> list[Statement]:
    """The statements that parse. The faults of the others are reported to the source."""
    statements = []
    section: str | None = None
    title: Node | None = None
    for is_title, tokens in _cut(source):
        try:
            if is_title:
                earlier, section, title = section, "", None
                section, title = _open_section(tokens, earlier, source, log)
                statements += [Statement(section, title, title)] if title else []
            elif section is None:
                section = ""
                hint = "a file is made of sections, such as `Clauses := ...;` and `Query := ...;`"
                raise tokens[0].fault("expected the name of a section and `:=`", hint)
            elif section:
                start = "declarations" if section in DECLARATION_SECTIONS else "statement"
                statements.append(Statement(section, _parse(start, tokens, source, log), title))
        except Fault as fault:
            source.report(fault)
    return statements


def _cut(source: Source) -> Iterator[tuple[bool, list[Node]]]:
    """The tokens of each title and statement, and which of the two they are."""
    pending: list[Node] = []
    depth = 0
    for token in tokens_of(source.text.translate(_TYPOGRAPHY)):
        kind = token.kind
        depth += (kind in OPENING) - (kind in CLOSING)
        if depth > MAX_NESTING:
            message = f"nesting is past the limit of {MAX_NESTING:,} levels"
            source.report(token.fault(message, "name some inner terms by constants"))
            source.stop_on_errors()
        if kind == "SEMICOLON":
            if pending:
                yield False, pending
            pending = []
        elif kind == "ASSIGN" and (length := _title_length(pending)):
            if pending[:-length]:  # the `;` before a section may be missing
                yield False, pending[:-length]
            yield True, pending[-length:]
            pending = []
        else:
            pending.append(token)
    if pending:
        yield False, pending


def _title_length(tokens: list[Node]) -> int:
    """How many of the last tokens before a `:=` name a section."""
    kinds = [token.kind for token in tokens]
    last = len(tokens) - 1
    if kinds[-1:] == ["RPAR"] and "LPAR" in kinds:
        last -= kinds[::-1].index("LPAR") + 1
    elif kinds[-1:] != ["NAME"]:
        return 0
    elif _SECTIONS.get(tokens[-1].text.lower()) in _PLAIN_SECTIONS:
        return 1  # even after `step`, which is then a constant that ends a statement
    if last > 0 and tokens[last - 1].text.lower() in ("step", "invariant"):
        return len(tokens) - last + 1 if kinds[last] == "NAME" else 0
    return int(kinds[-1] == "NAME")


def _open_section(
    tokens: list[Node], earlier: str | None, source: Source, log: Callable[[str], None] | None
) -> tuple[str, Node | None]:
    word = tokens[0]
    section = _SECTIONS.get(word.text.lower())
    if section is None:
        known = _SECTIONS.values()
        hint = did_you_mean(word.text, known, f"the sections are {', '.join(known)}")
        if earlier == "Step" and "did you mean" not in hint:
            hint = _ASSIGNMENT
        raise word.fault(f"there is no section `{word.text}`", hint)
    if section == "Step" and not tokens[1:]:
        raise word.fault("a step needs a name", "write `Step tick :=` or `Step move(i, d) :=`")
    if section == "Invariant" and tokens[2:]:
        raise tokens[2].fault("an invariant has no inputs", "write `(FORALL ...).` in its body")
    if tokens[1:]:
        return section, _parse("title", tokens, source, log)
    return section, word if section in SYSTEM_SECTIONS else None


def _parse(
    start: str, tokens: list[Node], source: Source, log: Callable[[str], None] | None
) -> Node:
    first = tokens[0]
    if first.text in _PLAIN_SECTIONS and tokens[1:] and tokens[1].text in ("=", ":"):
        raise tokens[1].fault(f"expected `:=` after `{first.text}`", f"write `{first.text} :=`")
    remainder = None
    if start == "statement":
        mark_keywords(tokens)
        remainder = _percent_as_remainder(tokens, source.text)
    builder = TreeBuilder(start)
    for count, token in enumerate([*tokens, Node(END, "", (), tokens[-1].start, tokens[-1].end)]):
        if not count & 1023:
            checkpoint()
        if log is not None:
            line, state = source.line_of(token.start), builder.states[-1]
            log(f"line {line}: state {state}, read {token.kind} {token.text!r}")
        if not builder.accept(token):
            if remainder is not None and (remainder.start < token.start or token.kind == END):
                raise remainder
            raise _explain(token, tokens[:count], builder.expected, source)
    if remainder is not None:
        source.warn(remainder)
    return builder.tree


def _percent_as_remainder(tokens: list[Node], text: str) -> Fault | None:
    """A comment that follows an operand, and reads like the rest of the formula."""
    if text.find("%", tokens[0].start, tokens[-1].end + _WIDEST_GAP) < 0:
        return None
    pattern = re.compile(_REMAINDER)
    for token in tokens:
        if token.kind in ("NAME", "NUMBER", "RPAR") and (found := pattern.match(text, token.end)):
            start = text.index("%", found.start())
            message = "`%` starts a comment, so the rest of this line is ignored"
            return Fault(message, start, start + 1, "the remainder is written `a mod b`")
    return None


def _explain(token: Node, before: list[Node], expected: set[str], source: Source) -> Fault:
    opened: list[Node] = []
    for earlier in before:
        if earlier.kind in OPENING:
            opened.append(earlier)
        elif earlier.kind in CLOSING:
            opened.pop()
    if token.kind == "AMBIGUOUS":
        return token.fault(f"`{token.text}` is ambiguous", _AMBIGUOUS[token.text])
    if token.kind == "STRAY":
        hint = _STRAYS.get(token.text, f"comments start with `%`; {_CONNECTIVES}")
        return token.fault(f"unexpected character `{token.text}` (U+{ord(token.text):04X})", hint)
    if unfinished := _unfinished_conditional(token, before):
        return unfinished
    if token.kind == END and opened:
        closer = OPENING[opened[-1].kind]
        hint = f"expected `{closer}` by line {source.line_of(token.start)}; is the file cut short?"
        return opened[-1].fault(f"this `{opened[-1].text}` is never closed", hint)
    if token.kind in CLOSING and not opened:
        return token.fault(
            f"this `{token.text[0]}` closes nothing", "remove it, or open it earlier"
        )
    # LALR merges states, so it also lists closers that fit no open bracket.
    closer = f"`{OPENING[opened[-1].kind] if opened else ';'}`"
    wanted = [text for name, text in _EXPECTED.items() if name in expected]
    wanted = [text for text in wanted if text[1] not in ")]};" or text == closer]
    if not any(earlier.kind == "IF" for earlier in before):
        wanted = [text for text in wanted if text not in ("`then`", "`else`")]
    choices = " or ".join(filter(None, [", ".join(wanted[:-1]), *wanted[-1:]]))
    if token.kind == END:
        message = f"the statement ends too early: expected {choices}"
        return token.fault(message, "finish it; is the file cut short?")
    hint = "is something missing before this?"
    words = [each.text.lower() for each in [*before, token]]
    if {"and", "or", "not"}.intersection(words[-2:]):
        hint = _CONNECTIVES
    elif "if" in words[-2:] or token.kind in ("THEN", "ELSE"):
        hint = _CONDITIONAL
    elif {"initial", "step", "invariant"}.intersection(words[-2:]):
        hint = "sections start as in `Initial :=`, `Step move(i, d) :=` and `Invariant :=`"
    elif token.kind == "ASSIGN":
        hint = _ASSIGNMENT
    elif token.kind == "COLON":
        hint = "a sort may follow a variable only where it is bound, as in `(FORALL x: real).`"
    elif opened and "RPAR" in expected:
        line = source.line_of(opened[-1].start)
        hint = f"is a `,` missing, or the {closer} for the `{opened[-1].text}` on line {line}?"
    elif END in expected:
        hint = "is a `;`, a `,` or an operator missing before this?"
    return token.fault(f"unexpected `{token.text}`: expected {choices}", hint)


def _unfinished_conditional(token: Node, before: list[Node]) -> Fault | None:
    kinds = [earlier.kind for earlier in before]
    if kinds.count("THEN") > kinds.count("ELSE") and token.kind in (END, "COMMA", *CLOSING):
        hint = "join several formulas by AND(...); with no `else`, write `c --> a`"
        return token.fault("expected `else` before the end of this `if`", hint)
    return None
