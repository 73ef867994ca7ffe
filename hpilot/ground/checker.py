"""The provers' side jobs: proving side conditions, and checking models."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress

from hpilot.backends.features import Features, features_of
from hpilot.backends.prover import Answer, Prover, Task, Verdict
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.ground.solver import Ground, GroundSolver
from hpilot.logic.background import NO_BACKGROUND, Background
from hpilot.logic.budget import OutOfTime, TooLarge, checkpoint, within
from hpilot.logic.build import equal, implies, negate, substitute
from hpilot.logic.problem import Clause, Origin, Problem
from hpilot.logic.structure import Structure, Undetermined
from hpilot.logic.terms import FALSE, Symbol, Term
from hpilot.logic.values import BOOL, Value
from hpilot.logic.walk import applications, symbols_of
from hpilot.models.negation import claims, counterexample_goal, membership, narrowed
from hpilot.preprocess.clausify import Clausifier
from hpilot.reduce.hierarchy import Reduction
from hpilot.reduce.settings import Settings

_PROOF_SECONDS = 2.0
_FIRST_TRY_SECONDS = 1.5
_UNFOLDINGS = 2
_FEW_INSTANCES = 1000


def smt_provers(features: Features) -> list[Prover]:
    """The installed ones that suit such a problem, the likeliest winner first."""
    if features.cvc5_sorts:
        names = ["cvc5"]
    elif features.quantifiers or features.arrays or features.datatypes or features.other_theories:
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


def _has_few_instances(axiom: Term, structure: Structure) -> bool:
    """Then trying them all is quicker than starting a prover."""
    sorts = [bound.sort for bound in axiom.data]
    if axiom.args[0].quantified or not all(map(structure.is_small, sorts)):
        return False
    return math.prod(len(structure.universe(sort)) for sort in sorts) <= _FEW_INSTANCES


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

    def decide(self, term: Term, background: Background = NO_BACKGROUND) -> Value:
        """The value of a closed term of the base theories. Raises Undetermined."""
        if term.op == "value":
            return term.data
        if term.sort != BOOL or not (term.quantified or symbols_of([term])):
            from hpilot.backends.evaluation import compute

            return compute(term, background)
        is_true = self._is_satisfiable(term, background)
        # An operator that only its prover knows may be left open, and then so may the formula.
        may_be_open = is_true and not symbols_of([term]) and features_of([term]).other_theories
        if may_be_open and self._is_satisfiable(negate(term), background):
            raise Undetermined("the standard leaves the truth of a formula open")
        return is_true

    def _is_satisfiable(self, formula: Term, background: Background) -> bool:
        return self._answer([formula], [], background).verdict == Verdict.SAT

    def _answer(self, formulas: list[Term], wanted: list[Term], background: Background) -> Answer:
        if background.recursive and self._is_refuted_by_unfolding(formulas, background):
            return Answer(Verdict.UNSAT)
        task = Task(formulas, wanted, **narrowed(background, [*formulas, *wanted])._asdict())
        if (answer := self.ask(task)).verdict == Verdict.UNKNOWN:
            raise Undetermined("no prover could check the model")
        return answer

    def _is_refuted_by_unfolding(self, formulas: list[Term], background: Background) -> bool:
        """With the defining equations at the calls that occur, and nothing else about those
        functions. A prover that is given the recursion itself may unfold it for ever."""
        equations: dict[Term, Term] = {}
        for _ in range(_UNFOLDINGS):
            for call in applications([*formulas, *equations.values()]):
                if call.data in background.recursive and call not in equations:
                    parameters, body = background.recursive[call.data]
                    value = substitute(body, dict(zip(parameters, call.args, strict=True)))
                    equations[call] = equal(call, value)
            task = Task([*formulas, *equations.values()], universes=background.universes)
            with suppress(OutOfTime), within(_PROOF_SECONDS).active():
                if self.ask(task).verdict == Verdict.UNSAT:
                    return True
            checkpoint()
        return False

    def follows(self, goal: Term, premises: Sequence[Clause]) -> bool:
        return proof(goal, premises, Meter(self._memory_mb)) is not None

    def holds(self, formula: Term, structure: Structure) -> bool:
        """Whether a closed formula is true in the structure. Raises Undetermined."""
        formula = structure.carriers(formula)
        if formula.op == "forall" and _has_few_instances(formula, structure):
            with suppress(Undetermined):
                return bool(structure.evaluate(formula))
        goal = counterexample_goal(formula, structure)
        witnesses = set(symbols_of([goal])).difference(symbols_of([formula]))
        goal = structure.expand(goal, keep=witnesses.__contains__)
        return not self.decide(goal, structure.background([goal]))

    def first_false(self, problem: Problem, structure: Structure) -> Origin | None:
        """A statement of the input that is false in the structure. Raises Undetermined."""
        structure.forget_values()
        for formula, origin in claims(problem, structure):
            if not self.holds(formula, structure):
                return origin
        return None

    def counterexample(self, clause: Clause, structure: Structure) -> dict[Term, Value] | None:
        """Values of the variables at which the clause is false. Raises Undetermined."""
        body = implies(structure.carriers.guards(clause.variables), structure.carriers(clause.body))
        variables = {variable: structure.carriers(variable) for variable in clause.variables}
        if all(structure.is_small(variable.sort) for variable in variables.values()):
            universes = [structure.universe(variable.sort) for variable in variables.values()]
            for choice in itertools.product(*universes):
                point = dict(zip(variables, choice, strict=True))
                checkpoint()
                if not structure.evaluate(body, point):
                    return point
            return None
        witnesses = {v: Symbol(v.data, (), v.sort, hidden=True)() for v in variables.values()}
        kept = {witness.data for witness in witnesses.values()}
        goal = structure.expand(negate(substitute(body, witnesses)), kept.__contains__)
        if goal is FALSE:
            return None
        sorts = dict.fromkeys(v.sort for v in witnesses if v.sort.uninterpreted)
        elements = [element for sort in sorts for element in structure.terms_of(sort)]
        members = [membership(witness, structure) for witness in witnesses.values()]
        wanted = [*witnesses.values(), *elements]
        answer = self._answer([goal, *members], wanted, structure.background([goal, *wanted]))
        if answer.values is None:
            return None
        ours = {answer.values[element]: element.data for element in elements}
        values = [answer.values[witness] for witness in witnesses.values()]
        return {v: ours.get(value, value) for v, value in zip(variables, values, strict=True)}
