"""Z3's command line, and the real Z3 behind it."""

from __future__ import annotations

import math
import os
import re
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

from hpilot.backends.prover import find_executable
from hpilot.logic.errors import ProverError
from hpilot.z3_command.commands import ABOUT_MODELS, parameter_name

_INSIDE = "HPILOT_Z3_COMMAND"  # set for children, so that a script that starts us again is caught
_FLAG = re.compile(r"(?:--?|/)([a-zA-Z?][\w?]*)(?::(.*))?", re.DOTALL)
_SMTLIB_FLAGS = ("in", "smt2", "model", "st", "nw", "v", "t", "T", "memory", "file")
_OTHER_FORMATS = re.compile(r".*\.(dl|datalog|dimacs|cnf|wcnf|opb|lp|log|drat|tptp|p|smt|fof)")
_DUMP_MODELS = re.compile(r":(?i:dump.models)")
_FLAGS_AS_PARAMETERS = {
    "t": "timeout",
    "memory": "memory_max_size",
    "v": "verbose",
}

# Boogie, Dafny and Why3 still use this name, which later releases of Z3 refuse.
RENAMED = {"model_compress": "model.compact"}


class Invocation(NamedTuple):
    """`arguments` are for the live Z3. With no `file`, the commands come on standard input.

    `deadline` is when `-T:` ends the run, and `patience` how long we go on after Z3's `unknown`.
    """

    arguments: list[str]
    parameters: dict[str, str]
    file: str | None
    deadline: float
    patience: float
    may_ask_for_models: bool


def read_command_line(words: Sequence[str]) -> Invocation | None:
    """None if it asks for anything but answers to SMT-LIB, or is faulty. That is left to Z3."""
    arguments, parameters, files = ["-smt2", "-in"], {}, []
    flags: dict[str, str | None] = {}
    for position, word in enumerate(words):
        flag = _FLAG.fullmatch(word)
        if word == "--":
            files.append(" ".join(words[position + 1 :]))
            break
        if flag and (word[0] == "-" or flag[1] in _SMTLIB_FLAGS):
            name, value = flag[1], flag[2]
            flags[name] = value
            if name not in _SMTLIB_FLAGS:
                return None
            if name in ("t", "T", "memory") and not (value or "").isdecimal():
                return None
            if name in _FLAGS_AS_PARAMETERS:
                parameters[_FLAGS_AS_PARAMETERS[name]] = value or "true"
            if name == "file":
                files.append(value or "")
            elif name not in ("in", "smt2", "T"):
                arguments.append(f"-{name}" if value is None else f"-{name}:{value}")
        elif "=" in word and not os.path.isfile(word):
            name, _, value = word.partition("=")
            parameters[parameter_name(name)] = value
            arguments.append(f"{RENAMED.get(parameter_name(name), name)}={value}")
        else:
            files.append(word)
    if len(files) != ("in" not in flags):
        return None
    for file in files:
        if not os.access(file, os.R_OK) or os.path.isdir(file):
            return None
        if "smt2" not in flags and _OTHER_FORMATS.fullmatch(file):
            return None
    path = files[0] if files else None
    deadline = time.monotonic() + (int(flags.get("T") or 0) or math.inf)
    asks = "model" in flags or "dump_models" in parameters or _may_ask_for_models(path)
    return Invocation(arguments, parameters, path, deadline, _patience(), asks)


def _may_ask_for_models(path: str | None) -> bool:
    """Only a file can be read ahead. If it never asks, a `sat` of ours need not wait for one."""
    if path is None or not os.path.isfile(path):
        return True
    with open(path, encoding="latin-1") as file:
        text = file.read()
    return any(word in text for word in ABOUT_MODELS) or bool(_DUMP_MODELS.search(text))


def _patience() -> float:
    written = os.environ.get("HPILOT_PATIENCE") or "2"
    if not re.fullmatch(r"[0-9]+\.?[0-9]*", written):
        raise ProverError(f"HPILOT_PATIENCE must be a number of seconds, not `{written}`")
    return float(written)


def find_z3() -> str:
    """The real Z3, which is then also the one that H-PILoT's own strategies start."""
    hint = "hint: set HPILOT_Z3 to the real Z3"
    if os.environ.get(_INSIDE):
        raise ProverError(f"the Z3 behind hpilot-z3 is hpilot-z3 again\n{hint}")
    found = find_executable("HPILOT_Z3", "z3")
    if found is not None and _is_this_command(found):
        folders = [os.path.dirname(sys.executable), *os.get_exec_path()]
        paths = (os.path.join(folder, "z3") for folder in folders)
        found = next((p for p in paths if os.access(p, os.X_OK) and not _is_this_command(p)), None)
    if found is None:
        raise ProverError(f"z3 was not found\n{hint}, or run `pip install z3-solver`")
    os.environ.update({"HPILOT_Z3": found, _INSIDE: "1"})
    return found


def _is_this_command(path: str) -> bool:
    """Whether it is a link to our launcher, a copy of it, or a script that names it."""
    try:
        with open(path, "rb") as file:
            start = file.read(4096)
    except OSError:
        return False
    return start.startswith(b"#!") and (b"hpilot.z3_command" in start or b"hpilot-z3" in start)
