"""Our own reading of the commands that are in force in Z3. It catches up only when asked."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from hpilot.logic import sexpr
from hpilot.logic.errors import InputError
from hpilot.logic.problem import Problem
from hpilot.syntax.smtlib.script import Script
from hpilot.syntax.source import MAX_NESTING, STANDARD_INPUT, Fault, Source
from hpilot.z3_command.commands import Command, own_command


class Mirror:
    def __init__(self) -> None:
        self._script = Script()
        self._read: list[Command] = []
        self._refused: Command | None = None

    def problem(
        self, in_force: Sequence[Command], check: Command, between: Callable[[], None]
    ) -> Problem | None:
        """None if our reader refuses a command. `between` is called before each, and may raise."""
        if self._refused in in_force:
            return None
        self._go_back_to(in_force)
        for command in in_force[len(self._read) :]:
            between()
            try:
                self._feed(command)
            except (Fault, InputError, sexpr.Malformed):
                self._refused = command
                return None
            self._read.append(command)
        try:
            return self._feed(check)
        except (Fault, InputError, sexpr.Malformed):
            return None

    def _go_back_to(self, in_force: Sequence[Command]) -> None:
        """Pop until all that was read is still in force."""
        while self._read != in_force[: len(self._read)]:
            if not self._script.depth:
                self._script, self._read = Script(), []
                return
            self._feed(own_command("(pop 1)"))
            while self._read.pop().name != "push":
                pass

    def _feed(self, command: Command) -> Problem | None:
        source = Source(command.text, STANDARD_INPUT, command.line)
        expressions = list(sexpr.read_commands(source.text, max_depth=MAX_NESTING))
        # A carriage return in a string or a name is a character to Z3, and a line end to Source.
        if len(expressions) != 1 or (source.text != command.text and _quotes_return(command.text)):
            raise Fault("Z3 reads this differently", 0)
        return self._script.command(expressions[0], source).problem


def _quotes_return(text: str) -> bool:
    return any("\r" in word or "\x1b" in word for word in own_command(text).words)
