"""What a symbol is taken to mean."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from hpilot.logic.terms import TRUE, Symbol, Term


class Rule(NamedTuple):
    """A definition. Where `requires` is false, it does not say what the value is.

    counts: the body is an array, and the value is the number of its members
    group: the symbols that are defined by recursion together with this one
    measures: the integers and trees that fall in the recursion, or None if it may not end
    """

    parameters: tuple[Term, ...]
    body: Term
    requires: Term = TRUE
    counts: bool = False
    group: frozenset[Symbol] = frozenset()
    measures: tuple[Term, ...] | None = ()


Meaning = Callable[[Symbol], Rule | None]
