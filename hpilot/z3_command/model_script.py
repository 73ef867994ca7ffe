"""Scripts that give one of our models to a Z3, which then prints and evaluates it in its forms."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import Any

from hpilot.logic import sexpr
from hpilot.models.for_z3 import OPEN_VALUE, name_elements
from hpilot.z3_command.commands import Command, own_command
from hpilot.z3_command.history import declares, for_its_names

_ELEMENT = "hpilot!element!"
_ELEMENT_IN_MODEL = re.compile(
    rf' *\(define-fun {_ELEMENT}\d+ \(\) .*\n.*\)\n|{_ELEMENT}\d+ -> [^\n"]*\n?'
)
_SOLVE_EQUATIONS = "(check-sat-using (then macro-finder solve-eqs (using-params smt :mbqi true)))"
_ABOUT_SORTS = ("declare-sort", "define-sort", "declare-datatype", "declare-datatypes")


def has_labels(command: Command) -> bool:
    return ":lblpos" in command.text or ":lblneg" in command.text


def failure_labels(command: Command) -> list[str]:
    words = command.words if has_labels(command) else []
    return [name for keyword, name in itertools.pairwise(words) if keyword == ":lblneg"]


def without_elements(model: str) -> str:
    """Z3's text of a model, without the constants that stand for our abstract values."""
    return _ELEMENT_IN_MODEL.sub("", model)


class ModelScript:
    """`smtlib` defines symbols, each after those that it uses, and perhaps sorts.

    Its definitions take the place of the client's declarations of the same names.
    """

    def __init__(self, smtlib: str, in_force: Sequence[Command]) -> None:
        entries = sexpr.read_plain(smtlib)
        elements = _declare_elements(entries)
        carriers = {sexpr.unquoted(e[1]): _written(*e) for e in entries if e[0] == "define-sort"}
        self._definitions = [entry for entry in entries if entry[0].startswith("define-fun")]
        defined = {name for entry in self._definitions for name in _names_defined_by(entry)}
        new_sorts = [_written(*entry) for entry in entries if entry[0] == "declare-datatypes"]
        self._opening: list[Command] = []
        self._macros: list[Command] = []
        for command in filter(declares, in_force):
            name = command.words[0] if command.words else ""
            if command.name == "set-logic":
                self._opening.append(_written("set-logic", _wider_logic(name)))
            elif command.name == "declare-sort" and name in carriers:
                self._opening += [*new_sorts, carriers[name]]
                new_sorts = []
            elif command.name in _ABOUT_SORTS:
                self._opening.append(command)
            elif name not in defined or command.name in ("define-fun", "define-const"):
                is_macro = command.name.startswith("define-")
                (self._macros if is_macro else self._opening).append(command)
        self._opening += new_sorts + elements
        self._has_open_values = OPEN_VALUE.search(smtlib) is not None
        self._assertions = [command for command in in_force if command.name == "assert"]

    def as_model(self) -> list[Command]:
        """After these, Z3's model is ours.

        `model-add` would be shorter, but Z3 reverses the arguments of a function that it adds.
        """
        commands, equations = list(self._opening), []
        for entry in self._definitions:
            if entry[0] != "define-fun":
                commands.append(_written(*entry))
                continue
            _, name, parameters, sort, body = entry
            commands.append(_written("declare-fun", name, [s for _, s in parameters], sort))
            call = [name, *(variable for variable, _ in parameters)]
            equation = ["forall", parameters, ["=", call, body]] if call[1:] else ["=", name, body]
            equations.append(_written("assert", equation))
        commands += self._macros
        for assertion in self._assertions:
            # Z3 has functions of its own for a division by zero, and finds their values from these.
            if self._has_open_values and {"forall", "exists"}.isdisjoint(assertion.words):
                commands.append(assertion)
            elif ":named" in assertion.text:
                commands.append(for_its_names(assertion))
        return [*commands, *equations, own_command(_SOLVE_EQUATIONS)]

    def for_labels(self) -> list[Command]:
        """After these, Z3 has evaluated the labelled assertions in our model.

        Z3 drops a label whose formula simplifies to a truth value. Boolean constants therefore
        get their values as assumptions, and not by definition.
        """
        commands = list(self._opening)
        assumed: list[Any] = []
        for entry in self._definitions:
            match entry:
                case ["define-fun", name, [], "Bool", "true" | "false" as value]:
                    commands.append(_written("declare-const", name, "Bool"))
                    assumed.append(name if value == "true" else ["not", name])
                case _:
                    commands.append(_written(*entry))
        commands += self._macros
        for assertion in self._assertions:
            if has_labels(assertion):
                commands.append(assertion)
            elif ":named" in assertion.text:
                commands.append(for_its_names(assertion))
        return [*commands, _written("check-sat-assuming", assumed)]


def _wider_logic(logic: str) -> str:
    """A model may need quantifiers, arrays and numbers where the problem did not. `ALL` is the
    last resort, since it takes names such as `Set` that a client may have declared."""
    if logic.endswith(("LRA", "NRA", "RDL")):  # here alone Z3 reads `1` as a real
        return logic.removeprefix("QF_")
    is_within = re.fullmatch("(QF_)?(AX?)?(UF)?(DT)?([LN]IR?A|IDL)?", logic)
    return "AUFDTNIRA" if is_within else "ALL"


def _names_defined_by(entry: list[Any]) -> list[str]:
    heads = entry[1] if entry[0] == "define-funs-rec" else [entry[1:]]
    return [sexpr.unquoted(head[0]) for head in heads]


def _declare_elements(entries: list[Any]) -> list[Command]:
    commands = []
    for sort, names in name_elements(entries, _ELEMENT).items():
        commands += [_written("declare-const", name, sort) for name in names]
        commands += [_written("assert", ["distinct", *names])]
    return commands


def _written(*parts: Any) -> Command:
    return own_command(sexpr.write(list(parts)))
