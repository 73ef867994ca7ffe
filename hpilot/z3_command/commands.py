"""Cuts a client's text into commands where Z3 would, without reading what is inside them."""

from __future__ import annotations

import re
from typing import NamedTuple

CHECKS = ("check-sat", "check-sat-assuming")
CORES = ("get-unsat-core", "get-unsat-assumptions")
ABOUT_MODELS = ("get-model", "get-value", "eval", "get-assignment", "labels")

# A string, a quoted symbol or a comment hides brackets. The last choice is one that is unfinished.
_HIDING = r'"[^"]*"|#\|.*?\|#|\|(?:[^|\\]|\\.)*+\||;[^\n]*\n|(?P<unfinished>#\||["|;])'
_INSIDE = re.compile(rf"[()]|{_HIDING}", re.DOTALL)
_BLANK = re.compile(r"(?:[ \t\r\n]+|;[^\n]*\n|#\|.*?\|#)*+", re.DOTALL)
_NAME = re.compile(rf'\({_BLANK.pattern}([^\s()";]*)', re.DOTALL)
_WORD = re.compile(r';[^\n]*|"(?:[^"]|"")*"|\|[^|]*\||[^\s()|";]+')


class Command(NamedTuple):
    """Text that stands between commands is one too, with no name. `column` counts from 0."""

    text: str
    name: str = ""
    line: int = 1
    column: int = 0

    @property
    def words(self) -> list[str]:
        """The atoms after the name."""
        return [word.strip("|") for word in _WORD.findall(self.text) if word[0] != ";"][1:]

    @property
    def option(self) -> str:
        """The parameter that it sets, if any."""
        return parameter_name("".join(self.words[:1])) if self.name == "set-option" else ""

    @property
    def asks_for_reason(self) -> bool:
        return self.name == "get-info" and self.words == [":reason-unknown"]


def parameter_name(written: str) -> str:
    """Z3 reads one in any letter case, and with `-` for `_`."""
    return written.removeprefix(":").lower().replace("-", "_")


def own_command(text: str) -> Command:
    """One that the client did not write."""
    return Command(text, _name_of(text))


def _name_of(text: str) -> str:
    name = _NAME.match(text)
    return name[1].strip("|") if name else ""


class Splitter:
    def __init__(self) -> None:
        self.rest = ""  # the text that is not yet part of a command
        self._scanned = 0
        self._depth = 0
        self._line = 1
        self._column = 0

    def feed(self, text: str) -> list[Command]:
        """The commands that this text completes."""
        text, start, commands = self.rest + text, 0, []
        for token in _INSIDE.finditer(text, self._scanned):
            if token["unfinished"]:
                break
            self._scanned = token.end()
            if token[0] == "(":
                if self._depth == 0 and start < token.start():
                    commands += self._take(text[start : token.start()])
                    start = token.start()
                self._depth += 1
            elif token[0] == ")" and self._depth:
                self._depth -= 1
                if self._depth == 0:
                    commands += self._take(text[start : token.end()])
                    start = token.end()
        self.rest, self._scanned = text[start:], self._scanned - start
        return commands

    def unfinished(self) -> list[Command]:
        """What is left at the end of the input, unless it is blank."""
        return self._take(self.rest + "\n")

    def _take(self, text: str) -> list[Command]:
        line, column = self._line, self._column
        self._line += text.count("\n")
        self._column = len(text) - text.rfind("\n") - 1 + (column if self._line == line else 0)
        return [] if _BLANK.fullmatch(text) else [Command(text, _name_of(text), line, column)]
