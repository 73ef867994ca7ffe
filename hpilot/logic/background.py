"""What a prover must be told, beside a term, to read it as a structure does."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import Universes, Value

Recursive = Mapping[Symbol, tuple[Sequence[Term], Term]]


class Undetermined(Exception):
    """The structure does not say what the value is."""


class Background(NamedTuple):
    """The sorts in `universes` have just the elements that are listed there. `recursive` has the
    parameters and the body of each function that is defined by recursion."""

    universes: Universes
    recursive: Recursive


NO_BACKGROUND = Background({}, {})
# A prover's part in evaluation: the value of a closed term. Raises Undetermined.
Decide = Callable[[Term, Background], Value]
