"""Asks Z3's Spacer for an invariant, by writing the system as Horn clauses."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

import z3

from hpilot.constraints.oracle import Translation
from hpilot.logic import sexpr
from hpilot.logic.build import conjoin, forall, implies, negate, replace
from hpilot.logic.problem import Assertion
from hpilot.logic.system import System
from hpilot.logic.terms import FALSE, Symbol, Term, variable
from hpilot.logic.values import BOOL
from hpilot.logic.walk import operands, symbols_of
from hpilot.preprocess.clausify import Clausifier
from hpilot.syntax.smtlib.terms import TermReader
from hpilot.syntax.source import Fault
from hpilot.systems.formulas import renaming
from hpilot.systems.obligations import step_assertions
from hpilot.systems.variants import assertions_of, has_quantified_runs

# Without these it finds no invariant with a quantifier (Gurfinkel, Shoham and Vizel, ATVA 2018).
_FOR_ARRAYS = {"q3.use_qgen": True, "ground_pobs": False, "mbqi": False, "use_euf_gen": True}


def suits_spacer(system: System) -> bool:
    """It takes no functions, and no quantifiers other than the invariant's own."""
    symbols = symbols_of(assertion.formula for assertion in assertions_of(system))
    is_beyond = any(s.domain or s.sort.uninterpreted or s.sort.declaration for s in symbols)
    return not (is_beyond or has_quantified_runs(system))


def _formula(assertions: list[Assertion]) -> Term:
    return conjoin(assertion.formula for assertion in assertions)


def spacer_invariant(system: System) -> list[Term] | None:
    """What Spacer holds to be one. It is not checked."""
    passing = {*system.state.values(), *system.inputs}
    symbols = [s for s in system.background.symbols if s not in passing and not s.domain]
    relation = Symbol("invariant", [symbol.sort for symbol in symbols], BOOL)
    reached = relation(*(symbol() for symbol in symbols))
    axioms = _formula(list(system.background.assertions))
    broken = Clausifier().clauses(negate(_formula(list(system.invariants))), ())
    rules = [
        implies([axioms, _formula(list(system.initial))], reached),
        implies([axioms, reached, *(clause.formula for clause in broken)], FALSE),
    ]
    for step in system.steps:
        after = renaming({symbol: system.state[symbol] for symbol in step.changed})
        premises = [axioms, reached, _formula(step_assertions(system, step)), after(axioms)]
        rules.append(implies(premises, after(reached)))
    translate = Translation()
    solver = z3.SolverFor("HORN", translate.context)
    if any(symbol.sort.is_array for symbol in symbols):
        for option, setting in _FOR_ARRAYS.items():
            solver.set(f"spacer.{option}", setting)
    try:
        solver.add([translate(_closed(rule, relation)) for rule in rules])
        with _silenced():
            if solver.check() != z3.sat:
                return None
        found = solver.model().eval(translate(reached))
        return operands(_read_back(found.sexpr(), translate), "and")
    except (z3.Z3Exception, Fault):
        return None


@contextmanager
def _silenced() -> Iterator[None]:
    """Spacer writes on standard error when one of its own assertions fails."""
    kept = os.dup(2)
    try:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def _closed(rule: Term, relation: Symbol) -> Term:
    constants = [s for s in symbols_of([rule]) if s is not relation and not s.domain]
    variables = {symbol(): variable(symbol.name, symbol.sort) for symbol in constants}
    return forall(variables.values(), replace(rule, variables))


def _read_back(text: str, translate: Translation) -> Term:
    reader = TermReader()
    for name, meaning in translate.printer.names.items():
        if isinstance(meaning, Symbol):
            reader.signature.add(name, reader.function_of(meaning))
    return reader.term(sexpr.read_plain(text)[0], BOOL)
