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
        """What the unchecked axioms mean for the user, and where they are."""
        return (
            "these values satisfy every hypothesis and break the goal, so the goal is false "
            "unless an axiom that was not checked rules them out\n"
            f"not checked: {_places(self.unchecked)}"
        )

    def __str__(self) -> str:
        listed = ", ".join(f"{name} = {value}" for name, value in self.values.items())
        return listed or "(the goal has no variables)"

    def __repr__(self) -> str:
        return f"<Counterexample {self}>"


def _places(lines: Sequence[int]) -> str:
    if len(lines) < 2:
        return f"the axiom at line {lines[0]}" if lines else "that the definitions have a model"
    return f"{len(lines)} axioms, at lines {', '.join(map(str, lines))}"
