"""The searches for an invariant. Each gives statements to add, which are yet to be checked."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from hpilot.constraints.cubes import Cube, cube_of, size_of
from hpilot.constraints.oracle import Oracle, Translation, Undecided
from hpilot.constraints.wording import statement_against
from hpilot.logic.build import negate
from hpilot.logic.problem import Clause
from hpilot.logic.system import System
from hpilot.logic.terms import Term
from hpilot.logic.walk import symbols_of
from hpilot.preprocess.clausify import Clausifier
from hpilot.solve.options import Options
from hpilot.systems.spacer import spacer_invariant, suits_spacer
from hpilot.systems.strengthening import Strengthener
from hpilot.systems.variants import (
    Variant,
    with_arrays_as_functions,
    with_small_numbers,
    without_idle_state,
)

_GLANCE_SECONDS = 0.02
_TIDYING_SECONDS = 0.15


class Search(NamedTuple):
    """`share` is its part of the processors, against the others."""

    name: str
    share: float
    find: Callable[[], list[Term] | None]


def searches_for(system: System, options: Options) -> Iterator[Search]:
    plain = Variant(without_idle_state(system))
    small = with_small_numbers(plain.system)
    variants = [plain] if small is None else [small, plain]
    yield Search("guessing", 5, partial(_strengthened, variants, guessing=True))
    if options.direct and options.allows("z3") and suits_spacer(system):
        for variant in variants:
            yield Search("spacer", 4 if variant is variants[0] else 1, partial(_by_spacer, variant))
    yield Search("strengthening", 1, partial(_strengthened, [plain], guessing=False))


def _strengthened(variants: list[Variant], guessing: bool) -> list[Term] | None:
    for variant in variants:
        lowered = with_arrays_as_functions(variant.system)
        strengthener = Strengthener(lowered.system, guessing)
        with suppress(Undecided):
            cubes = strengthener.strengthen() if strengthener.can_guess == guessing else None
            if cubes is not None:
                statements = map(lowered.back, _statements(cubes, variant.system))
                return _needed(variant, list(map(variant.back, statements)))
    return None


def _by_spacer(variant: Variant) -> list[Term] | None:
    found = spacer_invariant(variant.system)
    if found is None:
        return None
    cubes = (cube_of(map(negate, clause.literals)) for clause in _clauses(found))
    return _needed(variant, list(map(variant.back, _statements(cubes, variant.system))))


def _clauses(formulas: list[Term]) -> Iterator[Clause]:
    """An existential formula stays whole, since a name for its witness would mean nothing."""
    for formula in formulas:
        clauses = Clausifier().clauses(formula, ())
        is_plain = set(symbols_of([formula])).issuperset(symbols_of(c.body for c in clauses))
        yield from clauses if is_plain else [Clause([formula], ())]


def _statements(cubes: Iterable[Cube], system: System) -> list[Term]:
    taken = {symbol.name for symbol in system.background.symbols}
    return [statement_against(cube, taken) for cube in cubes]


def _needed(variant: Variant, statements: list[Term]) -> list[Term]:
    """Without those that the others imply, as far as a moment's work shows."""
    oracle, deadline = Oracle(Translation(), _GLANCE_SECONDS), time.monotonic() + _TIDYING_SECONDS
    oracle.add(variant.back(clause.formula) for clause in variant.system.invariants)
    statements = list(dict.fromkeys(statements))
    for statement in sorted(statements, key=size_of, reverse=True):
        others = [other for other in statements if other is not statement]
        with oracle.assuming([*others, negate(statement)]):
            if time.monotonic() < deadline and oracle.refutes():
                statements = others
    return statements
