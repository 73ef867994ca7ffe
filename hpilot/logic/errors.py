"""The exceptions that H-PILoT raises, each with the exit status of the command."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

_EXCERPT_WIDTH = 120


def printable(text: str) -> str:
    """Replace control characters, so that no input can steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def clipped(text: str, width: int = 300) -> str:
    """The start of a text, on one line that is safe to print."""
    line = printable(" ".join(text[: 4 * width].split()))
    return line if len(line) <= width else f"{line[:width]}..."


class Diagnostic(NamedTuple):
    """An error or a warning with its place. Lines and columns count from 1; 0 means none."""

    message: str
    file: str = ""
    line: int = 0
    column: int = 0
    width: int = 1
    text: str = ""
    hint: str = ""
    severity: str = "error"

    @property
    def headline(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}" if self.line else self.file or "hpilot"
        return printable(f"{place}: {self.severity}: {self.message}")

    def __str__(self) -> str:
        lines = [self.headline]
        if self.line:
            start = max(0, self.column - 1 - _EXCERPT_WIDTH * 2 // 3)
            excerpt = printable(self.text[start : start + _EXCERPT_WIDTH])
            indent = self.column - 1 - start
            carets = "^" * max(1, min(self.width, len(excerpt) - indent))
            margin = " " * len(str(self.line))
            lines += [f"  {self.line} | {excerpt}", f"  {margin} | {' ' * indent}{carets}"]
        if self.hint:
            lines.append(printable(f"hint: {self.hint}"))
        return "\n".join(lines)


class HpilotError(Exception):
    """The base of every exception that H-PILoT raises on purpose."""

    exit_status = 1


class InputError(HpilotError):
    """The input or the options are wrong, or past a limit. `diagnostics` lists each fault."""

    exit_status = 2

    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = tuple(diagnostics)

    @classmethod
    def of(cls, message: str, file: str = "", hint: str = "") -> InputError:
        return cls([Diagnostic(message, file, hint=hint)])

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class ProverError(HpilotError):
    """A prover is missing, or every prover that was tried failed."""

    exit_status = 3


class DisagreementError(HpilotError):
    """Two provers gave opposite answers, both of a kind that is trusted."""

    exit_status = 4


class InternalError(HpilotError):
    """H-PILoT caught a fault of its own, such as a model that fails its check."""


class PartialModelError(HpilotError):
    """The model exists, but has no finite description that covers this point."""
