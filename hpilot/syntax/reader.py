"""Picks the reader by the content."""

from __future__ import annotations

from collections.abc import Callable

from hpilot.logic.errors import Diagnostic
from hpilot.logic.problem import Problem
from hpilot.syntax.source import Source


def read_problem(
    source: Source, real: bool = False, log: Callable[[str], None] | None = None
) -> Problem:
    """The problem of a `.loc` file, or that of the first `check-sat` of an SMT-LIB script."""
    if source.is_smtlib:
        from hpilot.preprocess.arrays import arrays_as_functions
        from hpilot.syntax.smtlib.script import read_problems

        first, *later = read_problems(source)
        if later:
            message = "this script has several checks, and only the first is taken"
            first.warnings += (Diagnostic(message, source.name, severity="warning"),)
        return arrays_as_functions(first)
    from hpilot.syntax.loc.reader import read_loc

    return read_loc(source, real, log)
