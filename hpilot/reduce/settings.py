"""The choices that shape a reduction."""

from __future__ import annotations

from typing import NamedTuple

from hpilot.logic.values import Sort


class Settings(NamedTuple):
    """
    eager: every instance as it comes, none simplified or dropped
    thrifty: give up where the reduction would blow up, long before the hard limit
    declared_levels: take the user's levels as they are
    textbook: Skolemize and clausify everything, as the paper does
    keep_base: leave the base axioms quantified, even where instances would do
    quantifiers: the prover takes them; if not, what remains is instantiated too
    hand_down: side conditions that follow from the axioms become axioms of lower levels
    pointer_sorts: their variables range over all cells, even outside the pointer fragment
    """

    eager: bool = False
    thrifty: bool = False
    declared_levels: bool = False
    textbook: bool = False
    rename: bool = True
    arrays_first: bool = False
    flatten: bool = False
    linearize: bool = False
    flatten_query: bool = False
    solve_variables: bool = False
    keep_base: bool = False
    quantifiers: bool = True
    hand_down: bool = False
    pointer_sorts: tuple[Sort, ...] = ()
