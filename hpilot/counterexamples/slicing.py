"""Says which axioms bear on some values, and so must be examined before those are reported.

A lemma about functions that are wholly defined is true or false whatever the values are, and is
left aside. An axiom that constrains a function whose values were chosen is not.
"""

from __future__ import annotations

from collections.abc import Container, Iterable

from hpilot.counterexamples.theory import Theory
from hpilot.definitions.interpretation import sorts_in
from hpilot.definitions.quantifiers import opened
from hpilot.definitions.sorts import Record
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import Sort

_BEFORE_THE_GOAL = 3


def always_relevant(theory: Theory) -> set[int]:
    """Axioms about the program's constants, and those on which the guess about a sort rests.

    A premise of the goal that mentions no constant looks like a lemma, but stands near the end.
    """
    definitions = theory.definitions
    used = definitions.reach(s for number in theory.hypotheses for s in definitions.symbols[number])
    sorts = sorts_within(sorts_in([theory.formulas[n] for n in theory.hypotheses], list(used)))
    universal = [n for n in range(theory.written) if theory.formulas[n].op == "forall"]
    about_variables = [n for n in range(theory.written) if theory.is_about_variables(n)]
    first = min(about_variables, default=theory.written - _BEFORE_THE_GOAL)
    late = {
        *range(max(0, theory.written - _BEFORE_THE_GOAL), theory.written),
        *set(range(first, theory.written)).difference(universal[:-_BEFORE_THE_GOAL]),
    }
    return {
        *about_variables,
        *(number for number in late if all(map(definitions.rule, definitions.symbols[number]))),
        *(number for number in range(theory.written) if not definitions.symbols[number]),
        *(n for n in universal if _limits_a_sort(theory.formulas[n], sorts, theory)),
        *(n for n in universal if _limits_attributes(n, sorts, theory)),
    }


def _limits_a_sort(axiom: Term, sorts: Container[Sort], theory: Theory) -> bool:
    """Whether it says that two values are equal, or of what form each value is."""
    variables, literals = opened(axiom)
    sort = variables[0].sort
    if sort not in sorts or variables[2:] or not (sort.uninterpreted or sort.declaration):
        return False
    equated = [{*literal.args} for literal in literals if literal.op == "="]
    shape = theory.interpretation.shape_of(sort)
    # Of a sort that the axioms describe in full, such a law is a lemma, as `l = rev(rev(l))` is.
    is_vague = sort.uninterpreted or (shape is not None and not shape.is_complete)
    return any({*variables} == pair or (is_vague and {*variables} < pair) for pair in equated)


def _limits_attributes(number: int, sorts: Container[Sort], theory: Theory) -> bool:
    """The attributes of an abstract sort are chosen too, so `forall p. valid(p)` is no lemma.

    Of a collection such as an array, a law about recursive or unknown functions is taken for one.
    """
    own = (bound.sort for bound in theory.formulas[number].data if bound.sort in sorts)
    shapes = list(filter(None, map(theory.interpretation.shape_of, own)))
    definitions = theory.definitions
    if any(isinstance(shape, Record) and not shape.is_collection for shape in shapes):
        return not (definitions.defined_by(number) or definitions.is_pointwise(number))
    if all(shape.is_complete for shape in shapes):
        return False
    rules = map(definitions.rule, definitions.reach(definitions.symbols[number]))
    return all(rule is not None and not rule.group for rule in rules)


def relevant_to(used: Iterable[Symbol], theory: Theory) -> set[int]:
    """The definitions of the symbols, and all that is said of those that have none."""
    definitions = theory.definitions
    used = set(used)
    found = {number for symbol in used for number in definitions.sources(symbol)}
    chosen = [definitions.owners.get(s, s) for s in used if definitions.rule(s) is None]
    for symbol in chosen:  # and the symbols that are defined in terms of those
        for number in definitions.mentions.get(symbol, ()):
            # Even a definition may constrain them, where its cases overlap.
            chosen += [other for other in definitions.defined_by(number) if other not in chosen]
            if not definitions.is_pointwise(number):
                found.add(number)
    return found
