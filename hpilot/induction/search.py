"""Refutation by induction: guess lemmas for a model of the instances, prove them, and repeat."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hpilot.backends.prover import Verdict
from hpilot.induction.dialogues import Dialogues
from hpilot.induction.goal import Goal, parts_of_facts
from hpilot.induction.matching import Effort, triggered
from hpilot.induction.orders import Conjectures, OverDatatype
from hpilot.induction.prover import Prover
from hpilot.induction.ranges import Ranges
from hpilot.induction.recurrences import is_recurrence, is_recursive, recurrences
from hpilot.induction.structures import Structures
from hpilot.logic.problem import Clause, Problem
from hpilot.logic.terms import Term
from hpilot.logic.values import Value
from hpilot.preprocess.clausify import Clausifier
from hpilot.preprocess.equations import eliminate_fixed_variables, is_trivial
from hpilot.reduce.instances import Instance
from hpilot.reduce.lemma import Lemma

_OVER_INTS = (Effort(1, 0, 1000, 1.0), Effort(2, 12, 2000, 2.0), Effort(4, 70, 4000, 4.0))
_OVER_DATATYPES = (Effort(2, 0, 300, 1.0), Effort(4, 12, 600, 2.0), Effort(6, 12, 1500, 4.0))
_DEEPER_FOR_THE_GOAL = 2
_MOST_PASSES = 3  # at one effort


class Proof(NamedTuple):
    """`last` are instances of the input and the lemmas that contradict each other."""

    last: Sequence[Instance]
    lemmas: Sequence[Lemma]


def has_recurrence(problem: Problem) -> bool:
    """A quick look at the axioms alone."""
    axioms = (formula for formula in problem.formulas if formula.quantified)
    clauses = (clause for axiom in axioms for clause in Clausifier().clauses(axiom, []))
    return any(is_recurrence(part) for clause in clauses for part in _skolemized(clause))


class Search:
    def __init__(self, clauses: Sequence[Clause], dialogues: Dialogues) -> None:
        parts = {part: whole for whole in clauses for part in _skolemized(whole)}
        # A case of a definition, such as `len(nil) = 0`, counts only if something calls it.
        given = [part for part, whole in parts.items() if not (part.variables or whole.variables)]
        solved = [part for part in map(eliminate_fixed_variables, parts) if not is_trivial(part)]
        needed = {*given, *triggered([part.body for part in given], solved)}
        facts = [
            Instance(part.body, part) for part in solved if part in needed and not part.variables
        ]
        self._facts = [fact.formula for fact in facts]
        self._axioms = axioms = [part for part in solved if part in needed and part.variables]
        self._prover = Prover(facts, axioms, dialogues)
        self._ranges = Ranges(axioms, self._facts)
        self._structures = Structures(axioms, self._facts)
        self._variables: dict[Term, Term] = {}
        self._wanted = list(dict.fromkeys([*parts_of_facts(self._facts), *self._ranges.points]))
        steps = [terms[0] for axiom in axioms for terms in recurrences(axiom).values()]
        has_datatypes = any(is_recursive(step.sort) for step in steps)
        self._efforts = _OVER_DATATYPES if has_datatypes else _OVER_INTS
        self.is_suited = has_datatypes or bool(self._ranges.points)

    def proof(self) -> Proof | None:
        for effort in self._efforts:
            for _ in range(_MOST_PASSES):
                count = len(self._prover.lemmas)
                if (last := self._pass(effort)) is not None:
                    return Proof(last, self._prover.lemmas)
                if len(self._prover.lemmas) == count:
                    break
        return None

    def _pass(self, effort: Effort) -> list[Instance] | None:
        """Try each guess once. A new lemma may refute the model, and so call for other guesses."""
        tried: set[object] = set()
        values: Mapping[Term, Value] | None = None
        while True:
            answer, given = self._prover.refute(self._wanted, effort)
            if answer.verdict == Verdict.UNSAT:
                return given
            if (values := answer.values or values) is None:
                return None
            for conjectures in self._guesses(values):
                # Over a datatype, any new lemma may be what the goal itself was lacking.
                is_goal = isinstance(conjectures.order, OverDatatype) and bool(conjectures.goal)
                count = len(self._prover.lemmas) * is_goal
                key = (count, conjectures.order, *conjectures.guards, *conjectures.claims)
                if key not in tried:
                    tried.add(key)
                    own = effort._replace(depth=effort.depth + _DEEPER_FOR_THE_GOAL * is_goal)
                    if self._prover.prove(conjectures, own):
                        break
            else:
                return None

    def _guesses(self, values: Mapping[Term, Value]) -> Iterator[Conjectures]:
        goal = Goal(self._facts, values, self._axioms, self._variables)
        return itertools.chain(
            self._structures.conjectures(goal), self._ranges.conjectures(goal, values)
        )


def _skolemized(clause: Clause) -> list[Clause]:
    """Inner quantifiers give way to Skolem functions, which matching can see."""
    if not clause.body.quantified:
        return [clause]
    parts = Clausifier(thorough=True).clauses(clause.formula, clause.origins)
    return [part for part in parts if not part.body.quantified]
