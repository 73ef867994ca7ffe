"""Breaks a long SMT-LIB expression into lines."""

from __future__ import annotations

from typing import Any

from hpilot.logic import sexpr

_WIDTH = 100
_DEEPEST_INDENT = 40
# How many arguments belong on the first line.
_OPENING = {"define-fun": 3, "define-fun-rec": 3, "ite": 2, "let": 1, "lambda": 1}


def laid_out(text: str) -> str:
    if len(text) <= _WIDTH:
        return text
    (root,) = sexpr.read_plain(text)
    widths = _widths(root)
    lines = [""]
    # An expression, the indent of its own further lines, and whether it must start a line.
    pending: list[tuple[Any, int, bool]] = [(root, 0, False)]
    while pending:
        form, indent, starts_line = pending.pop()
        if form == ")":
            lines[-1] += ")"
            continue
        if lines[-1][-1:] not in ("", "("):
            fits = len(lines[-1]) + widths[id(form)] < _WIDTH
            if starts_line or not fits:
                lines.append(" " * min(indent, _DEEPEST_INDENT))
            else:
                lines[-1] += " "
        if isinstance(form, str) or len(lines[-1]) + widths[id(form)] <= _WIDTH or not form:
            lines[-1] += sexpr.write(form)
            continue
        lines[-1] += "("
        pending += [(")", 0, False), *reversed(_parts(form, indent, widths))]
    return "\n".join(lines)


def _parts(form: list[Any], indent: int, widths: dict[int, int]) -> list[tuple[Any, int, bool]]:
    """A chain of `ite`s, `let`s or `store`s keeps one indent, with a line for each link."""
    head = form[0] if isinstance(form[0], str) else ""
    opening = _OPENING.get(head, 0)
    parts = [(part, indent + 2, position > opening) for position, part in enumerate(form)]
    if head in ("ite", "let"):
        parts[-1] = (form[-1], indent, True)
    if head == "ite" and indent + widths[id(form[1])] > _WIDTH:
        parts[1:3] = [(form[1], indent + 4, False), (form[2], indent + 2, True)]
    if head == "store" and len(form) == 4:
        parts[1], parts[3] = (form[1], indent, False), (form[3], indent + 4, False)
    return parts


def _widths(root: Any) -> dict[int, int]:
    forms = [root]
    for form in forms:
        forms += form if isinstance(form, list) else ()
    widths: dict[int, int] = {}
    for form in reversed(forms):
        is_atom = isinstance(form, str)
        widths[id(form)] = len(form) if is_atom else 1 + sum(widths[id(p)] + 1 for p in form)
    return widths
