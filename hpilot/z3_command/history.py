"""What the client has told Z3: the commands in force, the options, and how to tell it again."""

from __future__ import annotations

import math

from hpilot.logic import sexpr
from hpilot.z3_command.commands import Command, own_command
from hpilot.z3_command.z3_process import is_refusal
from hpilot.z3py.limits import NO_LIMIT

_WITHOUT_EFFECT = ("echo", "eval", "labels", "simplify", "display", "apply", "help", "help-tactic")
# Z3's `sat` is in doubt only where one of these occurs. Our reader then tells if it is.
_MISLEADING = ("define-fun-rec", "define-funs-rec", "transitive-closure", "-order ")
_PUSH = own_command("(push 1)")


def changes_nothing(command: Command) -> bool:
    name = command.name
    return not name or name in _WITHOUT_EFFECT or name.startswith(("get-", "check-sat"))


def declares(command: Command) -> bool:
    return command.name.startswith(("declare-", "define-")) or command.name == "set-logic"


class History:
    """It follows Z3's replies, so a command that Z3 refused is never in force."""

    def __init__(self, parameters: dict[str, str]) -> None:
        self.parameters = dict(parameters)
        self.in_force: list[Command] = []  # each open scope starts with a `push`
        self._told: list[Command] = []  # all that has left a trace in Z3
        self._unusual: set[Command] = set()  # those in force that are not plain SMT-LIB
        self._misleading: set[Command] = set()
        self._lost_track = False

    def record(self, command: Command, reply: str) -> None:
        name = command.name
        if changes_nothing(command):
            return
        self._lost_track |= name == "include"  # the file may hold any command
        if is_refusal(reply) and name != "include":
            return
        if name == "reset":
            self._told = [*self.options(), command]
            self._lost_track = False
            self._keep([])
        elif self._lost_track or name == "set-info":
            self._told.append(command)
        elif name == "push":
            self._told += [_PUSH] * _levels(command)
            self.in_force += [_PUSH] * _levels(command)
        elif name == "pop":
            for _ in range(_levels(command)):
                self._pop()
        else:
            self._told.append(command)
            if name == "reset-assertions":  # unlike the standard, Z3 keeps declarations and scopes
                self._keep([c for c in self.in_force if declares(c) or c is _PUSH])
            elif name != "set-option":
                self._enter(command)
        if name == "set-option":
            self.parameters[command.option] = "".join(command.words[1:])

    def _enter(self, command: Command) -> None:
        self.in_force.append(command)
        if not (declares(command) or command.name in ("assert", "push")):
            self._unusual.add(command)
        if any(word in command.text for word in _MISLEADING):
            self._misleading.add(command)

    def _keep(self, commands: list[Command]) -> None:
        self.in_force, self._unusual, self._misleading = [], set(), set()
        for command in commands:
            self._enter(command)

    def _pop(self) -> None:
        is_global = self.is_on("global_declarations") or self.is_on("global_decls")
        scope = _cut_scope(self.in_force)
        self._unusual.difference_update(scope)
        self._misleading.difference_update(scope)
        for command in filter(declares, scope if is_global else ()):
            self._enter(command)
        self._told += [
            command
            for command in _cut_scope(self._told)
            if command.name in ("set-option", "reset-assertions")
            or (is_global and (declares(command) or ":named" in command.text))
        ]

    @property
    def is_plain(self) -> bool:
        """Whether a check asks for a verdict on the assertions, in their standard meaning."""
        return (
            not (self._lost_track or self._unusual)
            and not any(map(self.is_on, ("produce_proofs", "proof", "numeral_as_real")))
            and self.parameters.get("rewriter.hi_div0") != "false"
            and not self.is_on("rewriter.hi_fp_unspecified")
            and self.parameters.get("encoding", "unicode") == "unicode"
        )

    @property
    def may_mislead_z3(self) -> bool:
        """Whether Z3 might say `sat` without having checked all of the problem."""
        return bool(self._misleading)

    def trust_recursion(self) -> None:
        """The recursive definitions in force are proven to end, which no later command changes."""
        self._misleading = {c for c in self._misleading if not c.name.endswith("-rec")}

    def to_replay(self) -> list[Command]:
        """The commands that bring a new Z3 to this state."""
        in_force, commands = set(self.in_force), []
        for command in self._told:
            if command.name != "assert" or command in in_force or self._lost_track:
                commands.append(command)
            elif ":named" in command.text:
                commands.append(for_its_names(command))
        return commands

    def options(self) -> list[Command]:
        return [command for command in self._told if command.name == "set-option"]

    def is_on(self, name: str) -> bool:
        return self.parameters.get(name) == "true"

    def limit(self, *names: str) -> float:
        """The least of these parameters that is set, or infinity."""
        values = [self.parameters.get(name, "") for name in names]
        numbers = [int(value) for value in values if value.isdecimal()]
        return min((number for number in numbers if 0 < number < NO_LIMIT), default=math.inf)


def _levels(command: Command) -> int:
    count = "".join(command.words).partition(".")[0]
    return int(count) if count.isdecimal() else 1


def for_its_names(assertion: Command) -> Command:
    """An assertion that says nothing, but defines the same `:named` terms."""
    [[_, formula]] = sexpr.read_plain(assertion.text)
    return own_command(sexpr.write(["assert", ["or", "true", formula]]))


def _cut_scope(commands: list[Command]) -> list[Command]:
    """Remove the last `push` and return what followed it."""
    scope = []
    while (command := commands.pop()) is not _PUSH:
        scope.append(command)
    return scope[::-1]
