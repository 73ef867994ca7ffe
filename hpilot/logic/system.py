"""A transition system as it was read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hpilot.logic.problem import Assertion, Problem
from hpilot.logic.terms import Symbol


class Step(NamedTuple):
    """One kind of move: its assertions relate the current state, the inputs and the next state.

    `changed` lists the state symbols that it may change. The others keep their values.
    """

    name: str
    assertions: Sequence[Assertion]
    changed: Sequence[Symbol]


class System(NamedTuple):
    """A run starts in a state that satisfies `initial`, and takes any one of the steps at a time.
    The system is safe if every state of every run satisfies the `invariants`.

    background: every symbol, next copies included, and the axioms, which hold in every state
    state: each state symbol with its next copy, which only steps may mention
    inputs: symbols that take new values in each step

    Any other symbol is a parameter: it keeps one value throughout a run.
    """

    background: Problem
    state: Mapping[Symbol, Symbol]
    inputs: Sequence[Symbol]
    initial: Sequence[Assertion]
    steps: Sequence[Step]
    invariants: Sequence[Assertion]

    @property
    def name(self) -> str:
        return self.background.name

    @property
    def parameters(self) -> list[Symbol]:
        varying = {*self.state, *self.state.values(), *self.inputs}
        return [s for s in self.background.symbols if s not in varying and not s.hidden]
