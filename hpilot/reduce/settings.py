"""The choices that shape a reduction."""

from __future__ import annotations

from typing import NamedTuple

from hpilot.logic.values import Sort


class Settings(NamedTuple):
    """Most follow a flag: see `Options.settings`.

    eager: keep every instance as it comes, none simplified or dropped
    thrifty: give up long before the hard limit on instances, so that other racers get the time
    declared_levels: take the user's levels as they are
    textbook: Skolemize and clausify everything, as the paper does
    rename: name a subformula where distributing it would give many clauses
    arrays_first: try the array property fragment before the fragments for one function
    flatten, linearize: give the axioms the paper's forms (linearize.py)
    flatten_query: name the nested extension terms of the query by constants
    solve_variables: eliminate the variables that an equation fixes, before any fragment is tried
    keep_base: leave the base axioms quantified, even where instances would do
    quantifiers: the prover takes them; if not, what remains is instantiated too
    conditions_as_axioms: a quantified side condition that follows from a fragment's axioms becomes
        an axiom of the lower levels, and so need not be checked afterwards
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
    conditions_as_axioms: bool = False
    pointer_sorts: tuple[Sort, ...] = ()
