"""The text of an input: decoding it as people save it, and pointing at places in it."""

from __future__ import annotations

import bisect
import codecs
import re
from collections.abc import Iterable

from hpilot.logic.cached import cached
from hpilot.logic.errors import Diagnostic, InputError
from hpilot.logic.problem import Origin

MAX_BYTES = 32 * 2**20
MAX_NESTING = 50_000
MAX_ARGUMENTS = 1000
MAX_ERRORS = 20
STANDARD_INPUT = "<stdin>"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COLOUR_CODE = re.compile("\x1b\\[[0-9;]*m")  # left by output that was saved from a terminal
_INVISIBLE = "\ufeff\u200b"  # a byte order mark, and a zero-width space from a web page
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_SMTLIB_START = re.compile(r"\s*(?:;[^\n]*\s*)*+\(")


class Fault(Exception):
    """An error at a span of the text. Readers collect these, and go on with the next statement."""

    def __init__(self, message: str, start: int, end: int = 0, hint: str = "") -> None:
        super().__init__(message)
        self.start = start
        self.end = end
        self.hint = hint


class Source:
    def __init__(self, text: str, name: str, first_line: int = 1) -> None:
        if len(text) > MAX_BYTES:
            raise _too_large(name)
        text = _COLOUR_CODE.sub("", text).lstrip(_INVISIBLE).removesuffix("\x1a")
        self.text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        self.name = name
        self.first_line = first_line
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []

    @classmethod
    def from_bytes(cls, data: bytes, name: str) -> Source:
        if len(data) > MAX_BYTES:
            raise _too_large(name)
        source = cls(decode(data), name)
        if control := _CONTROL.search(source.text):
            message = (
                f"this is not a text file: it has the control character U+{ord(control[0]):04X}"
            )
            fault = Fault(message, control.start(), hint="give a .loc or SMT-LIB file")
            raise InputError([source.diagnostic(fault)])
        return source

    @classmethod
    def from_path(cls, path: str) -> Source:
        return cls.from_bytes(read_bytes(path), path)

    @property
    def is_smtlib(self) -> bool:
        return self.starts_with_command or self.text.lstrip().startswith(";")

    @property
    def starts_with_command(self) -> bool:
        return _SMTLIB_START.match(self.text) is not None

    @cached
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line_of(self, offset: int) -> int:
        return bisect.bisect_right(self._line_starts, offset) - 1 + self.first_line

    def origin(self, start: int, end: int, label: str | None = None) -> Origin:
        return Origin(self.line_of(start), self.text[start:end], label)

    def diagnostic(self, fault: Fault, severity: str = "error") -> Diagnostic:
        line = self.line_of(fault.start)
        begin = self._line_starts[line - self.first_line]
        stop = self.text.find("\n", begin)
        text = self.text[begin : stop if stop >= 0 else None]
        column, width = fault.start - begin + 1, fault.end - fault.start
        return Diagnostic(str(fault), self.name, line, column, width, text, fault.hint, severity)

    def warn(self, fault: Fault) -> None:
        if len(self.warnings) < MAX_ERRORS:
            self.warnings.append(self.diagnostic(fault, "warning"))

    def report(self, fault: Fault) -> None:
        self.errors.append(self.diagnostic(fault))
        if len(self.errors) >= MAX_ERRORS:
            self.stop_on_errors()

    def stop_on_errors(self) -> None:
        if self.errors:
            raise InputError(sorted(set(self.errors), key=lambda e: (e.line, e.column, e.message)))


def read_bytes(path: str) -> bytes:
    """At most one byte past the limit, so that an endless file is refused too."""
    try:
        with open(path, "rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        message = f"cannot read this file: {reason.lower()}"
        raise InputError.of(message, path, "check the path and its permissions") from None


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 4:
        even, odd = data[0:400:2], data[1:400:2]
        if odd.count(0) > len(odd) / 3 > even.count(0):
            encoding = "utf-16-le"
        elif even.count(0) > len(even) / 3 > odd.count(0):
            encoding = "utf-16-be"
    if encoding is not None:
        return data.decode(encoding, "replace")
    if data.isascii():
        return data.decode()
    data = data.removeprefix(codecs.BOM_UTF8)
    return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    """Line by line, since a file that several editors touched may mix encodings."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")


def _too_large(name: str) -> InputError:
    message = f"the input is past the limit of {MAX_BYTES // 2**20} MB"
    return InputError.of(message, name, "split it into several problems")


def did_you_mean(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    import difflib

    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower()[:100], by_lower, n=1)
    return f"did you mean `{by_lower[close[0]]}`?" if close else otherwise


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
