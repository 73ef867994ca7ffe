"""Picks the reader of a system by the content."""

from __future__ import annotations

from hpilot.logic.system import System
from hpilot.syntax.source import Source


def read_system(source: Source, real: bool = False) -> System:
    if source.is_smtlib:
        from hpilot.systems.vmt import read_vmt

        return read_vmt(source)
    from hpilot.syntax.loc.reader import read_loc_system

    return read_loc_system(source, real)
