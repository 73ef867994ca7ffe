"""The provers' side jobs: proving side conditions, and checking models."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from hpilot.backends.features import Features
from hpilot.backends.prover import Answer, Prover, Task, Verdict
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.ground.solver import Ground, GroundSolver
from hpilot.logic.budget import OutOfTime, TooLarge, checkpoint, within
from hpilot.logic.build import negate, substitute
from hpilot.logic.problem import Clause, Origin, Problem
from hpilot.logic.structure import Structure, Undetermined
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, constant
from hpilot.logic.values import Value
from hpilot.logic.walk import symbols_of
from hpilot.models.negation import counterexample_goal, membership
from hpilot.preprocess.clausify import Clausifier
from hpilot.reduce.hierarchy import Reduction
from hpilot.reduce.settings import Settings

_PROOF_SECONDS = 2.0
_FIRST_TRY_SECONDS = 1.5


def smt_provers(features: Features) -> list[Prover]:
    """The installed ones that suit such a problem, the likeliest winner first."""
    if features.quantifiers or features.arrays or features.datatypes or features.other_theories:
        names = ["z3"] if features.z3_arrays else ["z3", "cvc5"]
    elif features.nonlinear:
        names = ["z3", "cvc5"] if features.bit_vectors else ["z3", "yices", "cvc5"]
    else:
        names = ["yices", "z3", "cvc5"]
    return [prover for prover in map(prover_named, names) if prover.command() is not None]


def proof(
    goal: Term, premises: Sequence[Clause], meter: Meter, prover: Prover | None = None
) -> Ground | None:
    """The refutation of the negated goal, if instances of the premises give one in little time."""
    try:
        with within(_PROOF_SECONDS).active():
            clausifier = Clausifier()
            clauses = [*premises, *clausifier.clauses(negate(goal), [])]
            solver = GroundSolver(Reduction(clauses, clausifier, Settings()))
            for chosen in [prover] if prover else smt_provers(solver.features)[:1]:
                if (ground := solver.decide(chosen, meter, False)).answer.verdict == Verdict.UNSAT:
                    return ground
    except (OutOfTime, TooLarge):
        checkpoint()
    return None


class Checker:
    def __init__(self, memory_mb: float | None) -> None:
        self._memory_mb = memory_mb

    def ask(self, task: Task) -> Answer:
        """One prover after another, until one answers."""
        provers = smt_provers(task.features)
        for position, prover in enumerate([*provers, *provers[:1]]):
            try:
                with within(_FIRST_TRY_SECONDS if position == 0 and provers[1:] else None).active():
                    answer = Meter(self._memory_mb).ask(prover, task)
            except OutOfTime:
                checkpoint()
                continue
            if answer.verdict == Verdict.UNSAT or answer.values is not None:
                return answer
        return Answer(Verdict.UNKNOWN)

    def decide(self, formula: Term) -> bool:
        """The truth of a closed arithmetic formula."""
        if formula in (TRUE, FALSE):
            return formula is TRUE
        verdict = self.ask(Task([formula])).verdict
        if verdict == Verdict.UNKNOWN:
            raise Undetermined("no prover could decide a quantified formula")
        return verdict == Verdict.SAT

    def follows(self, goal: Term, premises: Sequence[Clause]) -> bool:
        return proof(goal, premises, Meter(self._memory_mb)) is not None

    def holds(self, formula: Term, structure: Structure) -> bool:
        """Whether a closed formula is true in the structure. Raises Undetermined."""
        known = set(symbols_of([formula]))
        goal = counterexample_goal(formula, structure)
        witnesses = set(symbols_of([goal])) - known
        return not self.decide(structure.expand(goal, keep=witnesses.__contains__))

    def first_false(self, problem: Problem, structure: Structure) -> Origin | None:
        """A statement of the input that is false in the structure. Raises Undetermined."""
        structure.forget_values()
        for formula, origin, *_ in problem.assertions:
            if not self.holds(formula, structure):
                return origin
        return None

    def counterexample(self, clause: Clause, structure: Structure) -> dict[Term, Value] | None:
        """Values of the variables at which the clause is false. Raises Undetermined."""
        if not any(variable.sort.numeric for variable in clause.variables):
            for choice in itertools.product(
                *(structure.universe(v.sort) for v in clause.variables)
            ):
                point = dict(zip(clause.variables, choice, strict=True))
                checkpoint()
                if not structure.evaluate(clause.body, point):
                    return point
            return None
        witnesses = {v: Symbol(v.data, (), v.sort, hidden=True)() for v in clause.variables}
        kept = {witness.data for witness in witnesses.values()}
        goal = structure.expand(negate(substitute(clause.body, witnesses)), kept.__contains__)
        if goal is FALSE:
            return None
        elements = [
            constant(element, sort)
            for sort in dict.fromkeys(v.sort for v in witnesses if v.sort.uninterpreted)
            for element in structure.universe(sort)
        ]
        members = [membership(witness, structure) for witness in witnesses.values()]
        answer = self.ask(Task([goal, *members], [*witnesses.values(), *elements]))
        if answer.verdict == Verdict.UNSAT:
            return None
        if answer.values is None:
            raise Undetermined("no prover could check the model")
        ours = {answer.values[element]: element.data for element in elements}
        values = {v: answer.values[witness] for v, witness in witnesses.items()}
        return {v: ours[value] if v.sort.uninterpreted else value for v, value in values.items()}
