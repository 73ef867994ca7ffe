"""Says which axioms bear on some values, and so must be examined before those are reported.

A lemma about functions that are wholly defined is true or false whatever the values are, and is
left aside. An axiom that constrains a function whose values were chosen is not.
"""

from __future__ import annotations

from collections.abc import Iterable

from hpilot.counterexamples.theory import Theory
from hpilot.definitions.quantifiers import opened
from hpilot.logic.terms import Symbol, Term

_BEFORE_THE_GOAL = 3


def always_relevant(theory: Theory) -> set[int]:
    """Axioms about the program's constants, and those on which the guess about a sort rests.

    A premise of the goal that mentions no constant looks like a lemma, but stands near the end.
    """
    definitions = theory.definitions
    universal = [n for n in range(theory.written) if theory.formulas[n].op == "forall"]
    first_hypothesis = min(
        (n for n in theory.hypotheses if any(map(theory.is_variable, definitions.symbols[n]))),
        default=theory.written,
    )
    return {
        number
        for number in range(theory.written)
        if not definitions.symbols[number]
        or any(map(theory.is_variable, definitions.symbols[number]))
        or _is_extensionality(theory.formulas[number])
        or (number >= first_hypothesis and number in universal[-_BEFORE_THE_GOAL:])
        or number >= theory.written - _BEFORE_THE_GOAL
    }


def _is_extensionality(formula: Term) -> bool:
    variables, literals = opened(formula)
    is_about_records = len(variables) == 2 and variables[0].sort.declaration is not None
    return is_about_records and any(t.op == "=" and {*t.args} == {*variables} for t in literals)


def relevant_to(used: Iterable[Symbol], theory: Theory) -> set[int]:
    """The definitions of the symbols, and all that is said of those that have none."""
    definitions = theory.definitions
    used = set(used)
    found = {number for symbol in used for number in definitions.sources(symbol)}
    chosen = [definitions.owners.get(s, s) for s in used if definitions.rule(s) is None]
    for symbol in chosen:  # and the symbols that are defined in terms of those
        for number in definitions.mentions.get(symbol, ()):
            defined = definitions.defined_by(number)
            chosen += [other for other in defined if other not in chosen]
            if not defined and not definitions.is_pointwise(number):
                found.add(number)
    return found
