"""Values that break a verifier's goal, as its user reads them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hpilot.logic.structure import Structure


class Counterexample:
    """Public: `values`, `smtlib`, `unchecked` and `str(counterexample)`.

    `unchecked` has the lines of the axioms that were not confirmed. `structure` is over the
    problem's own symbols, and answers `get-value`.
    """

    def __init__(
        self, values: dict[str, str], smtlib: str, unchecked: Sequence[int], structure: Structure
    ) -> None:
        self.values = values
        self.smtlib = smtlib
        self.unchecked = list(unchecked)
        self.structure = structure

    def to_json(self) -> dict[str, Any]:
        return {"values": self.values, "smtlib": self.smtlib, "unchecked": self.unchecked}

    @property
    def caveat(self) -> str:
        return (
            "these values satisfy every hypothesis and break the goal, so the goal is false unless "
            f"they conflict with an axiom that was not checked ({len(self.unchecked)} were not)"
        )

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.values.items())
