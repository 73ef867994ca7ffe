"""The constraint on the parameters under which the user's invariant is inductive."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.constraints.constraint import Constraint, derive, parameters_named, with_nulls
from hpilot.constraints.elimination import Question, is_assumption
from hpilot.logic.system import System
from hpilot.solve.options import Options
from hpilot.systems.obligations import obligations_of
from hpilot.systems.variants import with_arrays_as_functions, with_parameters


def constraint_on(system: System, names: Sequence[str], options: Options) -> Constraint:
    """Raises InputError if a name is not that of a parameter."""
    system = with_arrays_as_functions(system).system
    copies = set(system.state.values())
    symbols = [s for s in system.background.symbols if not s.hidden and s not in copies]
    chosen = parameters_named(names, symbols, system.name)
    system = with_parameters(system, chosen)
    kept, axioms = with_nulls(chosen, system.background), system.background.assertions
    assumptions = [axiom for axiom in axioms if is_assumption(axiom.formula, kept)]
    cases = [obligation.assertions for obligation in obligations_of(system, system.invariants)]
    question = Question(kept, assumptions, cases)
    return derive(question, system.background, [*axioms, *system.initial], options)
