"""What must be proved of an invariant: it holds at first, and each step keeps it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hpilot.backends.smt.printer import Printer
from hpilot.logic.build import conjoin, negate
from hpilot.logic.problem import Assertion
from hpilot.logic.system import Step, System
from hpilot.logic.terms import Term
from hpilot.logic.walk import symbols_of
from hpilot.syntax.notation import show
from hpilot.systems.formulas import conjuncts, renaming, rewritten


class Obligation(NamedTuple):
    """The `premises` imply the `goal`, which is the `clause` in the state that they lead to.
    With no `step`, that is an initial state."""

    step: Step | None
    clause: Assertion
    premises: Sequence[Assertion]
    goal: Term

    @property
    def assertions(self) -> list[Assertion]:
        """They are unsatisfiable if the obligation holds."""
        return [*self.premises, self.clause._replace(formula=negate(self.goal))]

    def __str__(self) -> str:
        where = f"`{self.step.name}` keeps" if self.step else "the initial states satisfy"
        return f"{where} {show(self.clause.formula)}"


def obligations_of(system: System, invariant: Sequence[Assertion]) -> Iterator[Obligation]:
    """Those of one step share one list of premises. A step keeps a clause whose symbols it leaves
    alone, so that needs no proof."""
    axioms, clauses = system.background.assertions, conjuncts(invariant)
    premises = [*axioms, *system.initial]
    yield from (Obligation(None, clause, premises, clause.formula) for clause in clauses)
    for step in system.steps:
        after = renaming({symbol: system.state[symbol] for symbol in step.changed})
        later = [axiom for axiom in rewritten(axioms, after) if axiom not in axioms]
        premises = [*axioms, *clauses, *step_assertions(system, step), *later]
        for clause in clauses:
            if not set(step.changed).isdisjoint(symbols_of([clause.formula])):
                yield Obligation(step, clause, premises, after(clause.formula))


def step_assertions(system: System, step: Step) -> list[Assertion]:
    """They have no next copy of a symbol that the step leaves alone."""
    kept = {copy: symbol for symbol, copy in system.state.items() if symbol not in step.changed}
    return rewritten(step.assertions, renaming(kept))


def certificate(system: System, invariant: Sequence[Assertion], proved: bool) -> str:
    """SMT-LIB with one check for each obligation."""
    printer = Printer()
    printer.comment("The invariant is inductive if every check answers `unsat`.")
    printer.comment(
        "H-PILoT has proved them all." if proved else "H-PILoT has not proved them all."
    )
    printer.add("(set-logic ALL)")
    obligations = list(obligations_of(system, invariant))
    # What is declared after a `push` would be lost, so every text is made first.
    premises = [printer.text(conjoin(a.formula for a in o.premises)) for o in obligations]
    goals = [printer.text(negate(obligation.goal)) for obligation in obligations]
    for number, obligation in enumerate(obligations):
        if number == 0 or premises[number] != premises[number - 1]:
            printer.add("(pop 1)\n" * (number > 0) + f"(push 1)\n(assert {premises[number]})")
        printer.comment(str(obligation))
        printer.add(f"(push 1)\n(assert {goals[number]})\n(check-sat)\n(pop 1)")
    return printer.take()


def script_of(obligation: Obligation) -> str:
    printer = Printer()
    for assertion in obligation.assertions:
        printer.assertion(assertion.formula)
    return f"{printer.take()}(check-sat)\n"
