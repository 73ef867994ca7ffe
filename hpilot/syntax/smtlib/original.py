"""The user's own commands, put together again for a Z3 that gets the problem unreduced."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hpilot.logic import sexpr

_GUIDES_THE_SEARCH = re.compile(
    r"auto_config|type_check|random_seed|produce_unsat_cores"
    r"|(smt|sat|nnf|pi|rewriter|nlsat|tactic|combined_solver|fp|sls)\.[\w.]+"
)
# These write files or replies, set limits, take more cores, or change what an operator means.
_DOES_MORE = re.compile(
    r"log|file|trace|dump|print|console|display|verbose|stat|proof|drat|dimacs|dot|aig"
    r"|timeout|rlimit|memory|threads|parallel|hi_div0|hi_fp_unspecified"
)
# With one of these settings Z3 leaves out part of a theory, and still says `sat`.
_WEAKENING = {
    "smt.array.extensional": ("false",),
    "smt.array.weak": ("true",),
    "smt.arith.ignore_int": ("true",),
    "smt.bv.enable_int2bv": ("false",),
    "smt.string_solver": ("none", "empty"),
}


class Written(NamedTuple):
    """A command that shapes the problem. It is `standard` if `standard.py` can make it so."""

    name: str
    text: str
    standard: bool = True


def option_name(keyword: str) -> str:
    """Z3 reads an option in any letter case, and with `-` for `_`."""
    return keyword.removeprefix(":").lower().replace("-", "_")


def script_for_z3(options: Mapping[str, str], logic: str, commands: Sequence[Written]) -> str:
    settings = [
        f"(set-option :{name.replace('_', '-') if '.' not in name else name} {value})"
        for name, value in options.items()
        if _GUIDES_THE_SEARCH.fullmatch(name) and not _DOES_MORE.search(name)
    ]
    if settings:  # an option of another solver or version is no fault, so its error is muted
        settings = [_replies_to(os.devnull), *settings, _replies_to("stdout")]
    opening = [f"(set-logic {logic})"] if logic else []
    return "\n".join([*settings, *opening, *(command.text for command in commands)])


def weakening_option(options: Mapping[str, str]) -> str:
    for name, values in _WEAKENING.items():
        if sexpr.unquoted(options.get(name, "")).strip('"').lower() in values:
            return f"the option `{name}` leaves out part of a theory"
    return ""


def _replies_to(channel: str) -> str:
    return f"(set-option :regular-output-channel {sexpr.string_literal(channel)})"
