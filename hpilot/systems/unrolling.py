"""A run of a given length as one problem. Each state has copies of the symbols, a level higher."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hpilot.constraints.constraint import restated
from hpilot.logic.build import (
    Rewriter,
    at_most,
    conjoin,
    disjoin,
    equal,
    implies,
    less,
    negate,
    substitute,
)
from hpilot.logic.problem import Assertion, Origin, Problem
from hpilot.logic.system import Step, System
from hpilot.logic.terms import TRUE, Symbol, Term, constant
from hpilot.logic.values import INT, Sort
from hpilot.systems.formulas import agreement, conjuncts, renaming, rewritten
from hpilot.systems.obligations import Obligation, step_assertions

_OURS = Origin(0, "the run")


class Violation(NamedTuple):
    """`formula` says that the clause is false where its variables are the `witnesses`."""

    clause: Assertion
    formula: Term
    witnesses: dict[str, Symbol]


class Unrolling:
    """A run that begins where `start` holds, and takes one of the `steps` at a time.

    states, inputs: for each state and each step, the copy of each symbol
    choices: for each step, the number of the one that is taken
    """

    def __init__(self, system: System, start: Sequence[Assertion], steps: Sequence[Step]) -> None:
        self.system = system
        self.steps = steps
        self.states = [_copies(list(system.state), 0)]
        self.inputs: list[dict[Symbol, Symbol]] = []
        self.choices: list[Term] = []
        first = renaming(self.states[0])
        self.assertions = conjuncts(rewritten([*system.background.assertions, *start], first))

    def extend(self) -> list[Assertion]:
        """By one step. Gives the assertions that this adds."""
        system, before, number = self.system, self.states[-1], len(self.states)
        changing = [s for s in system.state if any(s in step.changed for step in self.steps)]
        after = before | _copies(changing, number)
        self.states.append(after)
        self.inputs.append(_copies(system.inputs, number))
        choice = Symbol(f"step@{number}", (), INT)() if self.steps[1:] else constant(0, INT)
        self.choices.append(choice)
        moved = renaming(before | {system.state[s]: c for s, c in after.items()} | self.inputs[-1])
        added = [at_most(constant(0, INT), choice), less(choice, constant(len(self.steps), INT))]
        assertions = [Assertion(formula, _OURS) for formula in added if formula is not TRUE]
        for position, step in enumerate(self.steps):
            parts = conjuncts(rewritten(step_assertions(system, step), moved))
            frames = (agreement(after[s], before[s]) for s in changing if s not in step.changed)
            parts += [Assertion(frame, _OURS) for frame in frames]
            is_taken = equal(choice, constant(position, INT))
            assertions += [
                part._replace(formula=implies([is_taken], part.formula)) for part in parts
            ]
        axioms = rewritten(system.background.assertions, renaming(after | self.inputs[-1]))
        assertions += [axiom for axiom in conjuncts(axioms) if axiom not in self.assertions]
        self.assertions += assertions
        return assertions

    def violations(self, obligations: Sequence[Obligation]) -> list[Violation]:
        """That the last step breaks one of these obligations. They share their witnesses, which
        saves instances."""
        last, found = renaming(self.states[-1]), []
        shared: dict[tuple[Sort, int], Symbol] = {}
        for step, clause, *_ in obligations:
            body = last(clause.formula)
            witnesses: dict[str, Symbol] = {}
            while body.op == "forall":
                named = {}
                for bound in body.data:
                    number = len(witnesses)
                    fresh = Symbol(f"witness@{len(shared)}'", (), bound.sort, 1)
                    name = bound.data if bound.data not in witnesses else f"{bound.data}.{number}"
                    witnesses[name] = shared.setdefault((bound.sort, number), fresh)
                    named[bound] = witnesses[name]()
                body = substitute(body.args[0], named)
            taken = [equal(self.choices[-1], constant(self.steps.index(step), INT))] if step else []
            found.append(Violation(clause, conjoin([*taken, negate(body)]), witnesses))
        return found

    def problem(self, violations: Sequence[Violation], hints: Mapping[Term, Term]) -> Problem:
        """Satisfiable if such a run ends in one of the violations. `hints` give some constants
        their values."""
        goal = Assertion(disjoin(violation.formula for violation in violations), _OURS)
        pinned = Rewriter(lambda term: hints.get(term, term))
        simplified = conjuncts(rewritten([*self.assertions, goal], pinned))
        assertions = [assertion for assertion in simplified if assertion.formula is not TRUE]
        assertions += [Assertion(equal(*hint), _OURS) for hint in hints.items()]
        symbols = [
            *self.system.parameters,
            *(copy for copies in (*self.states, *self.inputs) for copy in copies.values()),
            *(choice.data for choice in self.choices if choice.op == "app"),
            *(witness for violation in violations for witness in violation.witnesses.values()),
        ]
        shown = tuple(symbol for symbol in dict.fromkeys(symbols) if not symbol.hidden)
        return restated(self.system.background, assertions).replaced(symbols=shown)


def _copies(symbols: Sequence[Symbol], number: int) -> dict[Symbol, Symbol]:
    return {
        s: Symbol(f"{s.name}@{number}", s.domain, s.sort, s.level + 10 * number + 1, s.hidden)
        for s in symbols
    }
