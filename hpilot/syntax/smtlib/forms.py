"""The small shapes that commands and terms are made of, and faults that point at them."""

from __future__ import annotations

from typing import Any

from hpilot.logic import sexpr
from hpilot.logic.values import Sort
from hpilot.syntax.source import Fault, counted

# A string or a list. See NOTE(places) in script.py for when it knows where it stands.
Form = Any


class Undeclared(Fault):
    """A name that has no meaning here."""


def fault(form: Form, message: str, hint: str = "", kind: type[Fault] = Fault) -> Fault:
    return kind(message, getattr(form, "start", 0), getattr(form, "end", 0), hint)


def wrong_count(call: Form, name: str, least: int, most: int | None, given: int) -> Fault:
    amount = counted(least, "argument") if most in (None, least) else f"{least} to {most} arguments"
    message = f"`{name}` takes {'at least ' * (most is None)}{amount}, but is given {given}"
    return fault(call, message, "check the brackets")


def name_of(form: Form) -> str:
    if not isinstance(form, str) or form[0] in '0123456789"#:':
        raise fault(form, "expected a name", "a name does not start with a digit or `:`")
    return sexpr.unquoted(form)


def group(form: Form, shape: str, size: int | None = None) -> list[Form]:
    if not isinstance(form, list) or size not in (None, len(form)):
        raise fault(form, f"expected {shape}", "check the brackets")
    return form


def is_natural(form: Form, digits: int = 18) -> bool:
    return isinstance(form, str) and form.isascii() and form.isdigit() and len(form) <= digits


def natural(form: Form, digits: int = 18) -> int:
    if not is_natural(form, digits):
        raise fault(form, "expected a whole number", "write digits only")
    return int(form)


def pairs(form: Form, shape: str) -> dict[str, Form]:
    """The bindings of a `let`, or a list of sorted names."""
    found: dict[str, Form] = {}
    for entry in group(form, f"a list of {shape}"):
        written, value = group(entry, shape, 2)
        if (name := name_of(written)) in found:
            raise fault(written, f"`{name}` is bound twice", "rename one of them")
        found[name] = value
    return found


def attribute(form: Form, keyword: str) -> Form | None:
    """Its value in `(! term :keyword value ...)`."""
    if isinstance(form, list) and form[:1] == ["!"] and keyword in form[2:-1]:
        return form[form.index(keyword, 2) + 1]
    return None


def sort_text(sort: Sort) -> str:
    name = sexpr.quoted(sort.name.removeprefix("|"))
    if not sort.arguments:
        return name
    if not isinstance(sort.arguments[0], Sort):
        return f"(_ {name} {' '.join(map(str, sort.arguments))})"
    return f"({name} {' '.join(map(sort_text, sort.arguments))})"
