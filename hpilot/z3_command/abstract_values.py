"""Lets a question name an element of the model, as `U!val!0` or `(as @U_0 U)`. Z3 reads neither."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from hpilot.logic import sexpr
from hpilot.z3_command.commands import Command, own_command

_VALUE = re.compile(r'\(as @([^\s()|";]+)_(\d+) \1\)|([^\s()|";]+)!val!(\d+)')
_CONSTANT = re.compile(r"\(declare-const |\(declare-fun\s+\S+\s*\(\s*\)")


def ask_with_values(
    question: Command, in_force: Sequence[Command], ask: Callable[[Command], str]
) -> str | None:
    """The reply, with each value replaced by a constant that has it. None if one has none."""
    values = {m[0]: f"{m[1] or m[3]}!val!{m[2] or m[4]}" for m in _VALUE.finditer(question.text)}
    if not values:
        return None
    names = (sexpr.quoted(c.words[0]) for c in in_force if _CONSTANT.match(c.text))
    constants = {ask(own_command(f"(eval {name})")).strip(): name for name in names}
    if not constants.keys() >= set(values.values()):
        return None
    # Z3 repeats the question in its reply, where these must be found again.
    stand_ins = {
        written: f"(let ((value!{number} {constants[value]})) value!{number})"
        for number, (written, value) in enumerate(values.items())
    }
    reply = ask(question._replace(text=_VALUE.sub(lambda m: stand_ins[m[0]], question.text)))
    for written, stand_in in stand_ins.items():
        reply = reply.replace(stand_in, written)
    return reply
