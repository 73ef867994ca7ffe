"""The same system in other forms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from hpilot.constraints.elimination import is_assumption
from hpilot.logic.build import Rewriter, at_most, conjoin, replace
from hpilot.logic.errors import InputError
from hpilot.logic.linear import Linear
from hpilot.logic.problem import Assertion, Origin
from hpilot.logic.system import System
from hpilot.logic.terms import Symbol, Term, constant, make
from hpilot.logic.values import INT
from hpilot.logic.walk import subterms, symbols_of
from hpilot.preprocess.arrays import arrays_as_functions
from hpilot.systems.formulas import agreement, conjuncts, renaming, rewritten
from hpilot.systems.moves import moves_of

_LARGE = 100
_NEAR = 10


def assertions_of(system: System) -> list[Assertion]:
    in_steps = (assertion for step in system.steps for assertion in step.assertions)
    return [*system.background.assertions, *system.initial, *in_steps, *system.invariants]


def has_quantified_runs(system: System) -> bool:
    """Whether anything but the invariant has a quantifier."""
    return any(a.formula.quantified for a in assertions_of(system._replace(invariants=())))


def _mapped(system: System, rewrite: Callable[[Term], Term]) -> System:
    def each(assertions: Sequence[Assertion]) -> tuple[Assertion, ...]:
        return tuple(a._replace(formula=rewrite(a.formula)) for a in assertions)

    return system._replace(
        background=system.background.replaced(assertions=each(system.background.assertions)),
        initial=each(system.initial),
        steps=[step._replace(assertions=each(step.assertions)) for step in system.steps],
        invariants=each(system.invariants),
    )


class Variant(NamedTuple):
    """`back` turns a formula about this system into one about the original."""

    system: System
    back: Callable[[Term], Term] = lambda formula: formula


def with_arrays_as_functions(system: System) -> Variant:
    if not system.background.native_arrays:
        return Variant(system)
    links = [Assertion(agreement(*pair), Origin(0, "")) for pair in system.state.items()]
    whole = system.background.replaced(assertions=(*assertions_of(system), *links))
    lowered = arrays_as_functions(whole)
    new = dict(zip(whole.symbols, lowered.symbols, strict=True))
    arrays = {function: symbol for symbol, function in new.items() if function is not symbol}

    def as_read(term: Term) -> Term:
        if term.op != "app" or term.data not in arrays:
            return term
        own = len(arrays[term.data].domain)
        cell = arrays[term.data](*term.args[:own])
        for index in term.args[own:]:
            cell = make("select", (cell, index))
        return cell

    system = _mapped(system, lowered.translated)
    system = system._replace(
        background=lowered.replaced(assertions=system.background.assertions),
        state={new[symbol]: new[copy] for symbol, copy in system.state.items()},
        inputs=[new[symbol] for symbol in system.inputs],
        steps=[step._replace(changed=[new[s] for s in step.changed]) for step in system.steps],
    )
    return Variant(system, Rewriter(as_read))


def with_small_numbers(system: System) -> Variant | None:
    """A parameter stands for each large int, so that no search has to count up to it. An
    invariant for all values is one for the value at hand.

    None if the system has no such number. Multiples of one, and their neighbours, share it.
    """
    terms = subterms(assertion.formula for assertion in assertions_of(system))
    numbers = {
        part.data
        for term in terms
        for part in (term.args if term.op not in ("*", "div", "mod") else ())
        if part.op == "value" and part.sort == INT and abs(part.data) >= _LARGE
    }
    bases: dict[int, Term] = {}
    stand_ins: dict[Term, Term] = {}
    for number in sorted(numbers, key=lambda number: (number % 10 != 0, abs(number))):
        near = (b for b in bases if abs(number - round(Fraction(number, b)) * b) <= _NEAR)
        base = next((b for b in near if abs(number) <= _NEAR * b), abs(number))
        name = bases.setdefault(base, Symbol("large", (), INT, hidden=True)())
        times = round(Fraction(number, base))
        stand_ins[constant(number, INT)] = Linear({name: times}, number - times * base).term(INT)
    if not bases:
        return None

    def step(term: Term) -> Term:
        if term.op in ("*", "div", "mod") or stand_ins.keys().isdisjoint(term.args):
            return term
        return make(term.op, tuple(stand_ins.get(part, part) for part in term.args), term.data)

    general = _mapped(system, Rewriter(step))
    bounds = conjoin(at_most(constant(2, INT), name) for name in bases.values())
    background = general.background.replaced(
        assertions=(*general.background.assertions, Assertion(bounds, Origin(0, ""))),
        symbols=(*general.background.symbols, *(name.data for name in bases.values())),
    )
    values = {name: constant(base, INT) for base, name in bases.items()}
    return Variant(general._replace(background=background), lambda term: replace(term, values))


def without_idle_state(system: System) -> System:
    """A state symbol that any value suits in every state is an input. Translators write these."""
    in_steps = (assertion for step in system.steps for assertion in step.assertions)
    of_states = (*system.background.assertions, *system.initial, *system.invariants)
    copies = set(symbols_of(assertion.formula for assertion in in_steps))
    bound = set(symbols_of(assertion.formula for assertion in of_states))
    idle = [
        symbol
        for symbol, copy in system.state.items()
        if symbol not in bound and copy not in copies
        if all(symbol in step.changed for step in system.steps)
    ]
    state = {symbol: copy for symbol, copy in system.state.items() if symbol not in idle}
    return system._replace(
        state=state,
        inputs=[*system.inputs, *idle, *(system.state[symbol] for symbol in idle)],
        steps=[s._replace(changed=[c for c in s.changed if c in state]) for s in system.steps],
    )


def with_parameters(system: System, chosen: Sequence[Symbol]) -> System:
    """VMT-LIB writes a parameter as a state symbol that no step changes, or as an input. What the
    initial condition says of the chosen ones alone becomes an axiom. Raises InputError."""
    frozen = {system.state[symbol]: symbol for symbol in chosen if symbol in system.state}
    for move in moves_of(system) if frozen else ():
        if changed := next((s for s in frozen.values() if not move.keeps(s)), None):
            message = f"`{changed.name}` is no parameter: the step `{move.name}` may change it"
            raise InputError.of(message, system.name, "choose symbols that keep their values")
    same = renaming(frozen)
    initial = conjuncts(system.initial)
    axioms = [assertion for assertion in initial if is_assumption(assertion.formula, chosen)]
    return system._replace(
        background=system.background.replaced(assertions=(*system.background.assertions, *axioms)),
        state={symbol: copy for symbol, copy in system.state.items() if copy not in frozen},
        inputs=[symbol for symbol in system.inputs if symbol not in chosen],
        initial=[assertion for assertion in initial if assertion not in axioms],
        steps=[
            step._replace(
                assertions=rewritten(step.assertions, same),
                changed=[symbol for symbol in step.changed if symbol not in chosen],
            )
            for step in system.steps
        ],
    )
