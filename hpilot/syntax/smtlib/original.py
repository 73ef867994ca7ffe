"""The user's own commands, put together again for a prover that gets the problem unreduced."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from hpilot.logic import sexpr

_GUIDES_THE_SEARCH = (
    r"auto_config|type_check|random_seed|produce_unsat_cores"
    r"|(smt|sat|nnf|pi|rewriter|nlsat|combined_solver|fp|sls)\.[a-z0-9_.]+"
)
# These write files or replies, set limits, take more cores, or change what a formula means.
_DOES_MORE = (
    r"\blog|file|trace|dump|print|console|display|verbose|stat|proof|drat|dimacs|dot|aig|\bout\b"
    r"|timeout|rlimit|memory|threads|parallel|hi_div0|hi_fp_unspecified|xform|widening"
)
# A file's name is a word too, so only these options are given any word but `true` or `false`.
_TAKES_A_WORD = (
    "smt.string_solver smt.logic nnf.mode fp.engine sat.phase sat.restart sat.gc sat.pb.solver "
    "sat.branching.heuristic sat.cardinality.encoding"
)
_PLAIN_VALUE = r'["|]?(true|false|[0-9]+(\.[0-9]*)?)["|]?'
_COST_FUNCTION = r'["|][a-z0-9_ ()*+/-]+["|]'
# With one of these settings Z3 leaves out part of a theory, and may still say `sat`.
_WEAKENING = {
    "smt.array.extensional": "false",
    "smt.array.weak": "true",
    "smt.arith.ignore_int": "true",
    "smt.arith.solver": "0",
    "smt.bv.enable_int2bv": "false",
    "smt.string_solver": "none|empty",
    "smt.mbqi.id": ".+",
    "smt.logic": ".+",
    "tactic.default_tactic": ".+",
}
# With any other value, Z3 gives some operators a meaning that the standard does not.
_STANDARD_VALUES = {
    "encoding": "unicode",
    "rewriter.hi_div0": "true",
    "rewriter.hi_fp_unspecified": "false",
}


class Written(NamedTuple):
    """A command that shapes the problem. It is `standard` if `standard.py` can make it so."""

    name: str
    text: str
    standard: bool = True

    @property
    def declares(self) -> bool:
        """Whether it gives a name a meaning, and asserts nothing."""
        return self.name != "assert" and not self.name.endswith("-rec") and bool(self.text)


class Original(NamedTuple):
    """`levels` has the commands below the first `push`, and those of each `push`."""

    options: Mapping[str, str]
    logic: str
    levels: Sequence[Sequence[Written]]
    assumed: Sequence[Written]

    def levels_for_z3(self) -> list[str]:
        texts = [_text_for_z3(level) for level in self.levels]
        texts[0] = self._opening() + texts[0]
        return [*texts, _text_for_z3(self.assumed)] if self.assumed else texts

    def for_z3(self) -> str:
        """A `push` stays, since it makes Z3 use its incremental solver, as the client expects."""
        texts, count = self.levels_for_z3(), len(self.levels)
        return "\n".join(["\n(push 1)\n".join(texts[:count]), *texts[count:]])

    def in_standard_syntax(self) -> str | None:
        """None if a command has no standard form."""
        from hpilot.syntax.smtlib.standard import standard_script

        commands = [*chain.from_iterable(self.levels), *self.assumed]
        text = "\n".join(command.text for command in commands)
        if self.logic.startswith("HO_"):  # a logic of cvc5's own, in which functions are terms
            return f"(set-logic HO_ALL)\n{standard_script(text)}"
        return standard_script(text) if all(command.standard for command in commands) else None

    def _opening(self) -> str:
        lines = [
            f"(set-option :{name.replace('_', '-') if '.' not in name else name} {value})"
            for name, value in self.options.items()
            if _is_harmless(name, value)
        ]
        if lines:  # an option of another solver or version is no fault, so its error is muted
            lines = [_replies_to(os.devnull), *lines, _replies_to("stdout")]
        if self.logic.isidentifier():
            lines.append(f"(set-logic {self.logic})")
        return "".join(f"{line}\n" for line in lines)


def option_name(keyword: str) -> str:
    """Z3 reads an option in any letter case, and with `-` for `_`."""
    return keyword.removeprefix(":").lower().replace("-", "_")


def weakening_option(options: Mapping[str, str]) -> str:
    for name, value in options.items():
        if name in _WEAKENING and re.fullmatch(_WEAKENING[name], value.strip('"|').lower()):
            return f"the option `{name}` leaves out part of a theory"
    return ""


def changes_meaning(name: str, value: str) -> bool:
    return _STANDARD_VALUES.get(name) not in (None, value.strip('"|').lower())


def _is_harmless(name: str, value: str) -> bool:
    if name in _TAKES_A_WORD.split():
        return value.strip('"|').isidentifier()
    if not re.fullmatch(_GUIDES_THE_SEARCH, name) or re.search(_DOES_MORE, name):
        return False
    return bool(re.fullmatch(_COST_FUNCTION if name == "smt.qi.cost" else _PLAIN_VALUE, value))


def _text_for_z3(commands: Iterable[Written]) -> str:
    """Z3 must see the very tokens that we saw, or a symbol could hide a command from us.

    It takes `#|` for a comment wherever it stands, and a backslash in a symbol for an escape. A
    carriage return takes the backslash's place, as no source has one.
    """
    text = "\n".join([command.text for command in commands])
    if "\\" not in text and "#|" not in text:
        return text
    tokens = sexpr.tokens(text)
    return " ".join(t.replace("\\", "\r") if t[0] == "|" else t for t in tokens)


def _replies_to(channel: str) -> str:
    return f"(set-option :regular-output-channel {sexpr.string_literal(channel)})"
